"""The host's side of the core: transports, and drivers in Python and in C."""
