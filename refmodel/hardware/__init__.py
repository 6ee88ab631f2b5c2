"""The RTL: its parameters, registers and packing, and the tools that run it."""
