"""The page's server. It runs as a process of its own, and reaches the drummer through the control socket."""
