"""Backups: one zip file that holds the owner's part of the data folder. The daemon never imports them."""
