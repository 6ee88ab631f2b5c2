"""Runs each paper's experiments, and judges its claims."""
