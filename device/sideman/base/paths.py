"""Where the user's data folder is."""

import os
from pathlib import Path


def home() -> Path:
    """The one writable data folder: `$SIDEMAN_HOME`, else `~/.local/share/sideman`.

    It holds `sideman.toml`, `setlist.toml`, `corpora/`, `kits/`, `grooves/` and `personalities/`.
    """
    if chosen := os.environ.get("SIDEMAN_HOME"):
        return Path(chosen)
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "sideman"
