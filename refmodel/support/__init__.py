"""What every other package needs: errors, files, TOML, tables and processes."""
