"""The channel tracker of the whole receiver. docs/tracker.md derives it."""
