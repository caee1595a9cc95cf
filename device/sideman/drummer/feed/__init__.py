"""The engine on stage: it feeds a mixer in another process, and can take over from another engine."""
