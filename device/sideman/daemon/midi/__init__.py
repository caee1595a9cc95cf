"""Keeping MIDI ports connected, and sending MIDI on time."""
