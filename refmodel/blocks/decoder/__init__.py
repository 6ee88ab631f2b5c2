"""The BCJR decoder of a convolutional code."""
