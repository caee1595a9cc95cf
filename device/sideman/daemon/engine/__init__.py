"""The engine's process, and the main process's side of it: sending it events, and replacing it."""
