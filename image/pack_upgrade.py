"""Packs the release in a root into an upgrade file.

pack_upgrade.py ROOT RELEASE VERSION OUT PARTS_FOLDER PACKAGE...
"""

import hashlib
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import msgspec

from sideman.base.files import replacing
from sideman.daemon.upkeep.upgrade_file import FORMAT, MANIFEST, Manifest, Part, Parts


def pack(folder: Path, packed: Path) -> Part:
    """The mark `whole` is left out: the box sets it when everything else is on the card."""
    if not packed.exists():
        with replacing(packed) as draft:
            subprocess.run(["tar", "-czf", draft, "-C", folder, "--exclude=./whole", "."], check=True)
    with packed.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    unpacked_bytes = sum(path.lstat().st_size + 4096 for path in folder.rglob("*"))
    return Part(digest, packed.stat().st_size, unpacked_bytes)


def pack_upgrade(root: Path, release: Path, version: str, out: Path, kept: Path, packages: list[str]) -> None:
    """The packed libraries stay in `kept` for the next time, since their name changes when they do."""
    folder = root / release.relative_to("/")
    libraries = (folder / "libraries").readlink()
    sources = {
        "release": (folder, kept / "release.tar.gz"),
        "libraries": (root / libraries.relative_to("/"), kept / f"libraries-{libraries.name}.tar.gz"),
        "kernels": (root / "var/lib/sideman/.kernels" / release.name, kept / "kernels.tar.gz"),
    }
    for stale in set(kept.glob("*")) - {sources["libraries"][1]}:
        stale.unlink()
    parts = Parts(**{name: pack(*source) for name, source in sources.items()})
    [suite] = re.findall(r"^VERSION_CODENAME=(\w+)", (root / "usr/lib/os-release").read_text(), re.MULTILINE)
    manifest = Manifest(FORMAT, version, f"{suite} aarch64", packages, release.name, libraries.name, parts)
    with replacing(out) as draft, zipfile.ZipFile(draft, "w") as archive:
        archive.writestr(MANIFEST, msgspec.json.encode(manifest))
        for name, (_, packed) in sources.items():
            archive.write(packed, f"{name}.tar.gz")


if __name__ == "__main__":
    _, root, release, version, out, kept, *packages = sys.argv
    pack_upgrade(Path(root), Path(release), version, Path(out), Path(kept), packages)
