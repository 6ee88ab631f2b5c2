"""Word-length studies: from a loss budget to the cheapest formats."""
