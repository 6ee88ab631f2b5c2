"""Bounds, and the equalizers that ours is compared with."""
