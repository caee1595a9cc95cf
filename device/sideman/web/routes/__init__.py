"""The routes under /api/, one file for each tab of the page."""
