"""Benches on simulators: the regression, and a simulator as a transport."""
