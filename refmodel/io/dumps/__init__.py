"""Readers of what simulators and logic analysers write: text, VCD and FST."""
