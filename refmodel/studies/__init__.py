"""Studies: error rates, EXIT charts and published experiments."""
