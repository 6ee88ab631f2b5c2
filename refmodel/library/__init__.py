"""Our channels and estimators on plain arrays, for a notebook."""
