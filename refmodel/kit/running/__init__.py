"""Long runs: their workers, the journal that lets them resume, and their statistics."""
