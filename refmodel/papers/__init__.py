"""The published experiments, and the systems that only they use."""
