"""The program that lmmse_tracker runs, and the package that holds it."""
