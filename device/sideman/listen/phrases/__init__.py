"""Cutting the player's notes into phrases, each with its tune and chords."""
