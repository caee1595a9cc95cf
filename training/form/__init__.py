"""Fits the networks that hear the form of a song."""
