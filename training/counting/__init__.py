"""Fits the network that counts the music by ear."""
