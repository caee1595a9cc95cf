"""Following the player's tempo and beat from their notes."""
