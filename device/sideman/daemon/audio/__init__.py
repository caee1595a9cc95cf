"""The audio thread, the sound card, and the engine's input and output."""
