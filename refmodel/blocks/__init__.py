"""Our blocks of hardware, each with its signals, its models and its interface."""
