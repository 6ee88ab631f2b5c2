"""A study's tables, its charts, and the files that hold them."""
