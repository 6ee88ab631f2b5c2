"""From a raw recording to messages: the host's half of a modem."""
