"""Soft-in soft-out decoders."""
