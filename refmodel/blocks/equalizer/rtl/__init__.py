"""What lmmse_equalizer is to the outside: parameters, registers, beats and clocks."""
