"""The whole turbo loop: the equalizer and the decoder, with expectation propagation."""
