"""Slow work, which runs in a child process: imports, renders, backups and the doctor."""
