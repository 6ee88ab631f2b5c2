"""Tekin's multiuser MIMO-OFDM uplink, and the receivers that learn its channel as they go."""
