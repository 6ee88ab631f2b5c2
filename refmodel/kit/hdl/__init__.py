"""HDL as text, and the tools that read it."""
