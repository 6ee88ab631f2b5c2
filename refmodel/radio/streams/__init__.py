"""Transmissions of unknown length: found, told apart by mode, and followed to their end."""
