"""What keeps the audience out: the key, and the limits on hosts, guesses, connections and paths."""
