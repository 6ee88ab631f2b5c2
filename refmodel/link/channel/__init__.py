"""Taps, fading and noise."""
