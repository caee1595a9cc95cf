"""Prints the manifest that has Raspberry Pi Imager 2 offer its Wi-Fi and SSH choices for a card.

Imager offers none for an image that is opened by itself, because it cannot tell how that one takes them.

imager_manifest.py ROOT IMAGE PACKED_IMAGE
"""

import hashlib
import json
import sys
from datetime import date
from pathlib import Path
from typing import Any

BOARDS = {"Raspberry Pi 5": "pi5-64bit", "Raspberry Pi 4": "pi4-64bit"}


def manifest(root: Path, image: Path, packed: Path) -> dict[str, Any]:
    with image.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    has_cloud_init = (root / "usr/bin/cloud-init").exists()
    devices = [
        {"name": name, "description": name, "icon": "", "tags": [tag], "matching_type": "exclusive"}
        for name, tag in BOARDS.items()
    ]
    card = {
        "name": "Sideman",
        "description": "A drummer that listens",
        "icon": "",
        "url": packed.resolve().as_uri(),
        "extract_size": image.stat().st_size,
        "extract_sha256": digest,
        "image_download_size": packed.stat().st_size,
        "release_date": date.today().isoformat(),
        "init_format": "cloudinit-rpi" if has_cloud_init else "systemd",
        "devices": list(BOARDS.values()),
    }
    return {"imager": {"devices": devices}, "os_list": [card]}


if __name__ == "__main__":
    print(json.dumps(manifest(*map(Path, sys.argv[1:])), indent=2))
