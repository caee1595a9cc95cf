"""What the daemon saves and loads while it runs: controls, gigs and new files."""
