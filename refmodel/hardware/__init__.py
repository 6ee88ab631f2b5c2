"""What our blocks share: simulation, synthesis, sizing, packaging, drivers and boards."""
