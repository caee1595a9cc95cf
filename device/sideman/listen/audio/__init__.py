"""Hearing notes in the sound of a guitar, a piano or a voice."""
