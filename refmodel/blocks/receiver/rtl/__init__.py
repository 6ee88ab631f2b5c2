"""What turbo_receiver has beside the equalizer's parameters, registers and beats."""
