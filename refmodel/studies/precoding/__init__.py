"""MIMO capacity when the receiver can feed back only a few bits (Güvensen, chapter 2)."""
