"""Taps and noise from the samples, and whether they fit them."""
