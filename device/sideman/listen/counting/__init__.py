"""Counting the music by ear: its tempo, its metre, where the bar line is, and its feel."""
