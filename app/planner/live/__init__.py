"""Planning in a hall that already carries load: making room, and packing batches."""
