"""Studies: error rates, EXIT charts, capacity and word lengths."""
