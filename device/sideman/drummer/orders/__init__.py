"""Orders: what the page and `sideman link` ask of the engine, beyond setting a control."""
