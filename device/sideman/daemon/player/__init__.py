"""The player process, which holds the mixer and the sound card, and the memory through which it is fed."""
