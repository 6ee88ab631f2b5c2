"""The soft-in soft-out interface, and the receivers behind it."""
