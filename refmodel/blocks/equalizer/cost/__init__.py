"""The equalizer's operators, memories and latency, and what they take of a part."""
