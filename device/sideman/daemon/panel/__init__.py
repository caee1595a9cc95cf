"""The buttons, pots, pedal jacks, LED and display."""
