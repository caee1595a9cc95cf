"""The live program: it connects the drivers to the engine, serves the control socket and saves state."""
