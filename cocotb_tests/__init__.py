"""cocotb benches: one for each stage, and one for the whole core. `refmodel regress` runs them."""
