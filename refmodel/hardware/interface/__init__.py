"""A build's sources, and the package that delivers them with a driver and a self-test."""
