"""Upgrades, backups and restores from a USB stick. This runs as root, in a process of its own.

It never reads a backup or the owner's files itself: it runs `sideman` as the drummer's user for that.
"""
