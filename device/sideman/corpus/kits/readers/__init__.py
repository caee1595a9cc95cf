"""Readers of the kit formats that samplers use: SoundFont 2, SFZ and DrumGizmo, and what they share."""
