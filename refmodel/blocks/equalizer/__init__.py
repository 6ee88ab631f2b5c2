"""The factor-graph LMMSE equalizer."""
