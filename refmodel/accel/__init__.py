"""All that exists only for speed: Numba, its cache, and frames side by side in lanes."""
