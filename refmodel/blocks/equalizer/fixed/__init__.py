"""The bit-true stages."""
