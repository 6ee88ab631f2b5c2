"""The published experiments, each with its claims."""
