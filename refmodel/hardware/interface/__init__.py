"""What the RTL and its users agree on: parameters, registers, packing and sources."""
