"""One function per use: lock, load, decide, check, write."""
