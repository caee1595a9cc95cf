"""Fits the network that chooses the kick and the snare from the player's part."""
