"""Finds the player's place in a rehearsal, from the notes."""
