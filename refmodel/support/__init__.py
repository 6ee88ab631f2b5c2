"""What every other package needs: errors, files, TOML and compiled kernels."""
