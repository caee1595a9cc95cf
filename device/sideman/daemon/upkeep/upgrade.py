"""Installs an upgrade file. Nothing in the file is unpacked or run before the owner has confirmed it.

The new release is unpacked beside the one in use, and must load the owner's files. It is then put on trial:
the link `fallback` names the old release until the new one has started and stayed up. If the power is cut
meanwhile, the next boot of a Sideman card finds that link and goes back.
"""

import os
import shutil
from collections.abc import Callable
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.files import sync
from sideman.daemon.upkeep.box import AS_DRUMMER, Box
from sideman.daemon.upkeep.upgrade_file import Manifest, Part, copy_part, read_manifest

RESERVE_BYTES = 128 * 2**20


def upgrade_from(file: Path, box: Box, confirm: Callable[[str], bool]) -> str:
    """The outcome, for the display. If it raises, the release in use has not changed."""
    manifest = read_manifest(file)
    if manifest.release == box.current.name:
        return f"Version {manifest.version} is already in use"
    parts = _parts_needed(manifest, box)
    _check_box(file, manifest, parts, box)
    work = box.prefix / "incoming"
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(mode=0o700)
    try:
        box.tell("Checking the upgrade")
        for name, part in parts.items():
            copy_part(file, name, part, work / f"{name}.tar.gz")
        if not confirm(f"Upgrade to {manifest.version}?"):
            return "Not upgraded. To be asked again, replug the stick"
        box.tell("Upgrading. Leave the power on")
        release = _unpack(manifest, work, box)
    finally:
        shutil.rmtree(work, ignore_errors=True)
    try:
        box.sideman(release, "run", "--check")
        box.wait_for_rest()
        _try(release, box)
    finally:
        box.run(box.current / "systemd/install.sh", "--tidy")
    return f"Upgraded to {manifest.version}"


def _parts_needed(manifest: Manifest, box: Box) -> dict[str, Part]:
    parts = {"release": manifest.parts.release, "kernels": manifest.parts.kernels}
    if not (box.prefix / "libraries" / manifest.libraries / "whole").exists():
        parts["libraries"] = manifest.parts.libraries
    return parts


def _check_box(file: Path, manifest: Manifest, parts: dict[str, Part], box: Box) -> None:
    if manifest.system != box.system():
        raise SidemanError(f"{file.name}: is for {manifest.system}, and this is {box.system()}")
    for package in manifest.packages:
        if not box.has_package(package):
            raise SidemanError(f"{file.name}: needs {package}, which this card lacks; write a new card")
    size_bytes = sum(part.packed_bytes + part.unpacked_bytes for part in parts.values()) + RESERVE_BYTES
    if shutil.disk_usage(box.prefix).free < size_bytes:
        raise SidemanError(f"{file.name}: needs {size_bytes / 1e6:.0f} MB free on the card")


def _unpack(manifest: Manifest, work: Path, box: Box) -> Path:
    release = box.prefix / "releases" / manifest.release
    for name, folder in (("libraries", box.prefix / "libraries" / manifest.libraries), ("release", release)):
        if (folder / "whole").exists():
            continue
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        box.run("tar", "-xzf", work / f"{name}.tar.gz", "-C", folder)
        os.sync()
        (folder / "whole").touch()
    kernels = box.home / ".kernels" / manifest.release
    box.run(*AS_DRUMMER, "mkdir", "-p", kernels)
    with (work / "kernels.tar.gz").open("rb") as file:
        box.run(*AS_DRUMMER, "tar", "-xz", "-C", kernels, stdin=file)
    os.sync()
    return release


def _try(release: Path, box: Box) -> None:
    """The old release's installer does the going back, since the new one's may be what is broken."""
    old = box.current
    fallback = box.prefix / "fallback"
    fallback.unlink(missing_ok=True)
    fallback.symlink_to(old)
    sync(box.prefix)
    try:
        box.run(release / "systemd/install.sh", "--use")
        has_started = box.current == release and bool(box.status())
    except (SidemanError, OSError):
        has_started = False
    if not has_started:
        box.run(old / "systemd/install.sh", "--use")
    fallback.unlink()
    sync(box.prefix)
    if not has_started:
        raise SidemanError("the new version did not start, so the old one is back")
