"""What a build takes, without synthesis."""
