"""Running the engine over a file in place of a live player."""
