"""Rehearsals: keeping one, reading one, and playing a song by one."""
