"""Chooses units from a table under constraints, and generates Markov sequences. It knows no drums."""
