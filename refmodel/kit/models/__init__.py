"""A block that one Python function describes, as the golden and the bit-true model at once."""
