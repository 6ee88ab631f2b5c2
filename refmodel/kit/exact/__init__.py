"""Integer arithmetic for compiled stages: sums that are kept whole, and rounded once."""
