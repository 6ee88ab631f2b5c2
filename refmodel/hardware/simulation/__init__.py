"""Benches on simulators: the regression, and the RTL as an equalizer."""
