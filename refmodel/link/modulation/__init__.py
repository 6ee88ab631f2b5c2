"""Constellations, pulses, and the information in LLRs."""
