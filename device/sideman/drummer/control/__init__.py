"""The controls: their names, how MIDI and the pedal reach them, and what each does."""
