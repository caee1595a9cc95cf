"""The audio loop, the sound card, and the engine's input and output."""
