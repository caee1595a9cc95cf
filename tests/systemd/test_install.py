"""The installer's steps that need no root. `make vm-test` runs the whole of it."""

import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the installer is for Linux")

CHECKOUT = Path(__file__).parents[2]
CONFIG = "dtparam=audio=on\n\n[cm5]\ndtoverlay=dwc2,dr_mode=host\n"
CMDLINE = "console=serial0,115200 console=tty1 root=PARTUUID=1234-02 rootwait\n"


@pytest.fixture
def boot(tmp_path):
    (tmp_path / "config.txt").write_text(CONFIG)
    (tmp_path / "cmdline.txt").write_text(CMDLINE)
    return tmp_path


def configure(boot, lines="$(boot_lines)", dac="none", din="no"):
    """Returns whether it asks for a reboot."""
    script = f"""set -euo pipefail; source systemd/steps/web.sh; source systemd/steps/service.sh
        source systemd/steps/boot.sh
        BOOT=$1 checkout=. dac={dac} din={din}; configure_boot "{lines}"; echo $reboot"""
    return subprocess.check_output(["bash", "-c", script, "-", boot], cwd=CHECKOUT, text=True) == "yes\n"


def test_boot_settings_go_in_once_and_come_out_whole(boot):
    assert configure(boot, dac="hifiberry-dac", din="yes")
    assert not configure(boot, dac="hifiberry-dac", din="yes")
    config = (boot / "config.txt").read_text()
    assert config.startswith(CONFIG) and config.count("dtparam=spi=on") == 1
    for line in ("dtparam=spi=on", "dtoverlay=hifiberry-dac"):  # for every model, whatever came before
        assert config.partition(line)[0].rpartition("\n[")[2].startswith("all]")
    assert (boot / "cmdline.txt").read_text() == CMDLINE.removeprefix("console=serial0,115200 ")
    assert configure(boot, lines="")
    assert {path.name: path.read_text() for path in boot.iterdir()} == {
        "config.txt": CONFIG,
        "cmdline.txt": CMDLINE,
    }


@pytest.mark.parametrize("edit", [("\n", "\r\n"), ("# Sideman ends\n", "")], ids=["Notepad", "lost mark"])
def test_the_owners_later_lines_are_kept(boot, edit):
    configure(boot)
    config = boot / "config.txt"
    config.write_text((config.read_text() + "gpu_mem=16\n").replace(*edit))
    configure(boot, dac="hifiberry-dac")
    configure(boot)
    assert "gpu_mem=16" in config.read_text() and "hifiberry" not in config.read_text()


@pytest.mark.parametrize("options", [["--nonsense"], ["--dac"], ["--dac", "a b"], ["--wheels", "/nowhere"]])
def test_a_bad_option_is_one_line(options):
    done = subprocess.run([CHECKOUT / "systemd/install.sh", *options], capture_output=True, text=True)
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and options[0] in done.stderr


def is_shell_script(path):
    if not path.is_file():
        return False
    return path.suffix == ".sh" or path.read_bytes().partition(b"\n")[0].endswith((b"/sh", b"bash"))


def test_the_scripts_pass_shellcheck():
    if not shutil.which("shellcheck"):
        pytest.skip("install shellcheck")
    folders = (".ci", "bench", "image", "scripts", "systemd")
    scripts = [path for folder in folders for path in (CHECKOUT / folder).rglob("*") if is_shell_script(path)]
    assert {CHECKOUT / ".ci/run", CHECKOUT / "systemd/steps/boot.sh"} <= set(scripts)
    subprocess.run(["shellcheck", "-x", *scripts], cwd=CHECKOUT, check=True)


def test_an_import_cannot_take_more_than_half_the_memory_even_without_a_cgroup():
    total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    reserve = "import mmap, sys; mmap.mmap(-1, int(sys.argv[1]), mmap.MAP_PRIVATE)"
    command = [CHECKOUT / "systemd/half-memory", sys.executable, "-c", reserve]
    assert subprocess.run([*command, str(total // 10)]).returncode == 0
    assert b"Cannot allocate" in subprocess.run([*command, str(total * 6 // 10)], capture_output=True).stderr


def test_every_service_has_the_same_sandbox():
    def lines(name):
        return set((CHECKOUT / "systemd/units" / name).read_text().splitlines())

    common = lines("sideman.service") & lines("sideman-stick@.service")
    sandbox = {line for line in common if line.startswith(("Protect", "Private", "Restrict", "Sys", "Lock"))}
    assert len(sandbox) > 10 and sandbox <= lines("sideman-din.service")


def test_both_boards_get_kernels_for_one_processor():
    def settings(architecture):
        script = f"source systemd/steps/release.sh; processor_settings {architecture}"
        return subprocess.check_output(["bash", "-c", script], cwd=CHECKOUT, text=True).split()

    names = [line.partition("=")[0] for line in settings("arm64")]
    assert names == ["NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES"]  # numba's cache is keyed by both
    assert settings("amd64") == []


@pytest.mark.parametrize(("has_kit", "existing"), [(True, ""), (False, ""), (True, "Sideman.toml.txt")])
def test_only_a_new_install_names_the_new_kit(tmp_path, home, has_kit, existing):
    from sideman.corpus.kits.find import NEW_INSTALL_KIT
    from sideman.daemon.settings import default_text, load_settings

    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/sideman").write_text(f"#!/bin/sh\ncat {tmp_path}/default")
    (tmp_path / "bin/sideman").chmod(0o755)
    (tmp_path / "default").write_text(default_text())
    if has_kit:
        (tmp_path / f"{NEW_INSTALL_KIT}.sf2").touch()
    if existing:
        (home / existing).touch()
    script = """source systemd/steps/system.sh; release=$1 DATA=$2 NEW_INSTALL_KIT=$1/${NEW_INSTALL_KIT##*/}
        as_sideman() { "$@"; }; write_first_settings"""
    subprocess.run(["bash", "-euc", script, "-", tmp_path, home], cwd=CHECKOUT, check=True)
    assert [path.name for path in home.iterdir()] == [existing or "sideman.toml"]
    assert load_settings().song.kit == (NEW_INSTALL_KIT if has_kit and not existing else "")


def test_the_din_bridge_passes_every_byte_both_ways():
    import runpy
    import socket

    din = runpy.run_path(CHECKOUT / "systemd/din_bridge.py")
    cable, terminal = os.openpty()
    uart, (port, drummer) = din["open_uart"](os.ttyname(terminal)), socket.socketpair()
    copying = threading.Thread(target=din["bridge"], args=(uart, port.fileno()), daemon=True)
    copying.start()
    every = bytes(range(256))
    with port, drummer, open(cable, "r+b", closefd=False, buffering=0) as wire:
        wire.write(every)
        assert drummer.recv(256, socket.MSG_WAITALL) == every
        drummer.sendall(every)
        assert b"".join(wire.read(1) for _ in every) == every
        drummer.shutdown(socket.SHUT_WR)
        copying.join()
    for descriptor in (cable, terminal, uart):
        os.close(descriptor)
