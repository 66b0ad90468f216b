"""The default policy: it learns demand sizes and looks ahead."""
