"""The equalizer in float64, stage by stage, and the dense LMMSE that checks it."""
