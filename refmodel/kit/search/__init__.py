"""The search for word lengths, its check and its report, for any loss and any cost."""
