"""Turning chosen units, keys and scenes into timed sounds and MIDI."""
