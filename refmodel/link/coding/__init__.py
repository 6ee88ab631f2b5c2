"""Codes and interleavers."""
