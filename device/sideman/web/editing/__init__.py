"""Reads and rewrites the files that the page edits. Nothing here knows of HTTP."""
