"""The USB sticks of the test, as FAT images in the shared folder."""

import json
import shutil
import subprocess
import zipfile
from pathlib import Path

from image.pack_upgrade import pack_upgrade

GOOD = "900d900d900d"
BAD = "bad0bad0bad0"
WILL_NOT_START = "import sys\ndef main(): sys.exit('--check' not in sys.argv)\n"


def make_stick(image: Path, file: Path | None = None, folder: str = "Sideman Backup") -> None:
    """It holds the file or, with none, the empty folder."""
    image.unlink(missing_ok=True)
    size_kb = 128 * 1024 + (file.stat().st_size // 1000 if file else 0)
    subprocess.run(["mkfs.vfat", "-C", image, str(size_kb)], check=True, stdout=subprocess.DEVNULL)
    if file:
        subprocess.run(["mcopy", "-i", image, file, "::"], check=True)
    else:
        subprocess.run(["mmd", "-i", image, f"::{folder}"], check=True)


def read_stick(image: Path, name: str) -> bytes:
    """A file on the stick; empty if there is none."""
    return subprocess.run(["mtype", "-i", image, f"::{name}"], capture_output=True).stdout


def make_upgrade_sticks(work: Path) -> None:
    """The builder's own file, a damaged copy of a newer one, a good newer one, and one that cannot start."""
    [built] = work.glob("out/*.sideman-upgrade")
    make_stick(work / "share/built.stick", built)
    with zipfile.ZipFile(built) as archive:
        manifest = json.loads(archive.read("upgrade.json"))
    file = work / "newer.sideman-upgrade"
    _pack_another(work, manifest, BAD, file)
    make_stick(work / "share/bad.stick", file)
    _pack_another(work, manifest, GOOD, file)
    make_stick(work / "share/good.stick", file)
    with file.open("r+b") as damaged:
        damaged.seek(100_000)
        damaged.write(b"a worn-out stick")
    make_stick(work / "share/damaged.stick", file)
    file.unlink()


def _pack_another(work: Path, manifest: dict, name: str, file: Path) -> None:
    """A copy of the built release under another name, which spares a second build under emulation."""
    root = work / "plain-root"
    built = manifest["release"]
    copies = [root / "opt/sideman/releases" / name, root / "var/lib/sideman/.kernels" / name]
    for copy in copies:
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(copy.with_name(built), copy, symlinks=True)
    release = copies[0]
    for path in (release / "environment", release / "bin/sideman"):
        path.write_text(path.read_text().replace(built, name))
    if name == BAD:
        next(release.glob("lib/*/site-packages/sideman/cli/main.py")).write_text(WILL_NOT_START)
    place = "/" / release.relative_to(root)
    pack_upgrade(root, place, "9.9.9", file, work / "image-work/parts", manifest["packages"])
    for copy in copies:
        shutil.rmtree(copy)
