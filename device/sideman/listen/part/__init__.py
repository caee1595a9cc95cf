"""Hears what the player's part asks of the kick and the snare, and the stops that they keep making."""
