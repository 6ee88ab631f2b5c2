"""Lint, synthesis, and place and route."""
