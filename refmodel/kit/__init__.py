"""What any fixed-point block needs, from its formats to its regression. It knows no equalizer."""
