"""The bit-true model: formats, integer arithmetic and the stages that the RTL must equal."""
