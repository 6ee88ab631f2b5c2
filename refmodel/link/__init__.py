"""What is sent: constellations, codes, channels and noise. Knows no receiver."""
