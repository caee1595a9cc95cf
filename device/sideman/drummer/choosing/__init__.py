"""Choosing the unit that plays each beat."""
