"""Ableton Link. It runs as a process of its own, since the drummer has no network and aalink is GPL."""
