"""The card's scripts, on folders and files. `make image-test` boots the whole of it."""

import hashlib
import json
import lzma
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from image.list_contents import list_contents

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the builder is for Linux")

IMAGE = Path(__file__).parents[2] / "image"
CARD = IMAGE / "root/usr/lib/sideman-card"
LINE = "console=serial0,115200 console=tty1 root=PARTUUID=1234-02 rootfstype=ext4 fsck.repair=yes rootwait"


def shell(script, *arguments):
    return subprocess.check_output(["bash", "-euc", script, "-", *map(str, arguments)], text=True, cwd=IMAGE)


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)


@pytest.mark.parametrize("growth", ["quiet init=/usr/lib/raspberrypi-sys-mods/firstboot", "resize"])
def test_neither_release_of_the_base_grows_its_root(growth):
    line = shell('source steps/card.sh; card_command_line "$1"', f"{LINE} {growth}")
    assert line == f"{LINE} ro quiet init=/usr/lib/sideman-card/init\n"


def test_a_used_base_gives_a_card_with_no_password_or_key(tmp_path):
    secrets = ["etc/ssh/ssh_host_rsa_key", "home/pi/.ssh/authorized_keys", "var/lib/sideman/secrets/key"]
    secrets += ["etc/NetworkManager/system-connections/home.nmconnection", "etc/machine-id", "var/log/syslog"]
    fill(
        tmp_path, dict.fromkeys(secrets, "secret") | {"etc/shadow": "root:*:1:\npi:$y$secret:1:\nopen::1:\n"}
    )
    shell("root=$1; source steps/card.sh; forget_identity", tmp_path)
    left = "".join(path.read_text() for path in tmp_path.rglob("*") if path.is_file())
    assert left == "root:*:1:\npi:!:1:\nopen:!:1:\n"


@pytest.mark.parametrize(("status", "is_ended"), [(0, True), (1, False)])
def test_an_upgrade_that_lost_its_power_goes_back_at_the_next_boot(tmp_path, status, is_ended):
    fill(tmp_path, {"old/systemd/install.sh": f'#!/bin/sh\necho "old $1 $SYSTEMD_OFFLINE"; exit {status}'})
    script = 'source "$1"; NOTES=$2; sync() { :; }; end_interrupted_upgrade "$2"'
    assert shell(script, CARD / "card.sh", tmp_path) == ""
    (tmp_path / "fallback").symlink_to("old")
    assert shell(script, CARD / "card.sh", tmp_path).startswith("old --use 1")
    assert (tmp_path / "fallback").exists() != is_ended == (tmp_path / "messages").exists()


@pytest.mark.parametrize(
    ("disk", "partition", "blocks", "steps"),
    [
        (10**8, 10**6, 10**6 // 8, ["sfdisk ,92000000", "partx", "resize2fs"]),
        (10**8, 92 * 10**6, 10**6 // 8, ["resize2fs"]),
        (10**8, 92 * 10**6, 5 * 10**6, ["resize2fs"]),
        (10**8, 92 * 10**6, 92 * 10**6 // 8 - 1000, []),
        (9 * 10**6 + 100, 10**6, 10**6 // 8, []),
        (10**10, 10**6, 10**6 // 8, [f"sfdisk ,{2**32 - 1 - 8 * 10**6}", "partx", "resize2fs"]),
    ],
    ids=["new", "cut after the table", "cut while growing", "grown", "no room", "over 2 TB"],
)
def test_each_boot_does_the_steps_of_growth_that_are_left(tmp_path, disk, partition, blocks, steps):
    tools = {
        "blockdev": f"echo {disk}",
        "sfdisk": 'echo "sfdisk $(cat)"',
        "partx": f"echo partx; echo {min(disk, 2**32 - 1) - 8 * 10**6} >{tmp_path}/mmcblk0p3/size",
        "dumpe2fs": f"printf 'Block count: {blocks}\\nBlock size: 4096\\n'",
        "resize2fs": "echo resize2fs",
    }
    fill(tmp_path, {name: f"#!/bin/sh\n{text}" for name, text in tools.items()})
    fill(tmp_path, {"mmcblk0p3/start": "8000000", "mmcblk0p3/size": str(partition)})
    fill(tmp_path, {"grow": (CARD / "grow").read_text().replace("/sys/class/block", str(tmp_path))})
    printed = shell(f"PATH={tmp_path}:$PATH grow card mmcblk0p3").splitlines()
    assert [line for line in printed if not line.startswith("Growing")] == steps


@pytest.mark.parametrize(("dac", "video"), [("none", []), ("hifiberry-dac", ["gpu"])])
def test_only_the_drummers_devices_are_found_before_it_starts(tmp_path, dac, video):
    board = ["fe204000.spi", "1f00074000.i2c", "fe203000.i2s", "soc:sound", "pcm5102a-codec"]
    places = [f"platform/devices/{name}" for name in (*board, "gpu")]
    places += ["gpio/devices/gpiochip0", "usb/devices/1-1:1.0"]
    script = (CARD / "find-devices").read_text().replace("cd /sys", f"cd {tmp_path}")
    files = {"find": script.replace("/opt/sideman/", ""), "options": f"dac={dac}\n", "udevadm": "#!/bin/sh"}
    fill(tmp_path, files | {f"bus/{place}/uevent": "" for place in places})
    shell(f"PATH={tmp_path}:$PATH {tmp_path}/find")
    found = [path.parent.name for path in tmp_path.rglob("uevent") if path.read_text() == "add\n"]
    assert sorted(found) == sorted([*board, *video, "gpiochip0", "1-1:1.0"])


@pytest.mark.parametrize("setting", ["BASE=/nowhere", "GROOVE=/nowhere", "COMPRESS=rar"])
def test_a_bad_choice_is_one_line(setting):
    name, value = setting.split("=")
    done = subprocess.run(
        [IMAGE / "build.sh"], env=os.environ | {name: value}, capture_output=True, text=True
    )
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and name in done.stderr


@pytest.mark.parametrize("is_right", [True, False])
def test_a_download_is_used_only_if_its_hash_is_right(tmp_path, is_right):
    script = """work=$1; source steps/chroot.sh; source steps/base.sh
        OFFICIAL_SHA256=$(echo right | sha256sum | cut -c1-64) text=$2
        curl() { echo "$text" >"$base.part"; }
        (download_base) 2>&1 || true"""
    printed = shell(script, tmp_path, "right" if is_right else "wrong")
    assert ("wrong SHA-256" not in printed) == is_right == bool(list(tmp_path.iterdir()))


@pytest.mark.skipif(not shutil.which("xz"), reason="needs xz")
def test_the_image_is_xz_by_default_and_imagers_manifest_describes_it(tmp_path):
    image = b"a card" * 1000
    (tmp_path / "card.img").write_bytes(image)
    fill(tmp_path, {"bin/python": f'#!/bin/sh\nexec {sys.executable} "$@"', "s.img.zst": "an earlier build"})
    script = """work=$1 out=$1 root=$1 helper=$1 here=$PWD; unset COMPRESS
        source steps/chroot.sh; source steps/results.sh; choose_compressor; write_image s"""
    shell(script, tmp_path)
    [packed] = tmp_path.glob("s.img.*")
    assert lzma.decompress(packed.read_bytes()) == image
    [card] = json.loads((tmp_path / "s.rpi-imager-manifest").read_text())["os_list"]
    assert card["url"].endswith("/s.img.xz") and card["image_download_size"] == packed.stat().st_size
    assert card["extract_sha256"] == hashlib.sha256(image).hexdigest()


def test_the_contents_name_each_licence(tmp_path):
    site = "opt/sideman/libraries/00000000000a/lib/python3.13/site-packages"
    package = "Package: {}\nStatus: install ok installed\nVersion: 1\nArchitecture: all\n\n"
    files = {
        f"{site}/a-1.dist-info/METADATA": "Name: a\nVersion: 1\nLicense-Expression: MIT\n",
        f"{site}/b-2.dist-info/METADATA": "Name: b\nVersion: 2\nClassifier: License :: OSI Approved :: BSD\n",
        "var/lib/dpkg/status": package.format("kit") + package.format("odd"),
        "usr/share/doc/kit/copyright": "License: GPL-2+\n\nLicense: CC0\nLicense: GPL-2+\n",
    }
    fill(tmp_path, files)
    rows = [line for line in list_contents(tmp_path, "base.img") if "\t" in line]
    assert rows == [
        "a\t1\tMIT",
        "b\t2\tBSD",
        "kit\t1\tGPL-2+, CC0",
        "odd\t1\tsee /usr/share/doc/odd/copyright",
    ]
