"""The engine: it takes the player's events, and decides and plays the drums."""
