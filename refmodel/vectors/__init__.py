"""Golden vectors: the HDF5 format, and how files are made and judged."""
