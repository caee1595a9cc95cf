"""Hears the form of a song at first hearing: where its phrases open, and which passage has returned."""
