"""Answers to the player's phrases, in the player's own style."""
