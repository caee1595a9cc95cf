"""Tells instruments from controllers, and decides which MIDI messages may move a control."""
