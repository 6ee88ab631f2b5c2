"""Other programs' files: recordings, MATLAB, text and waveform dumps."""
