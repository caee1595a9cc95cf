"""A box in a temporary folder. Its programs really run, as the user of the test, but there is no systemd."""

import sys

import pytest

from sideman.daemon.upkeep import upgrade
from sideman.daemon.upkeep.box import Box

INSTALLER = """#!/bin/sh
release=$(cd "$(dirname "$0")/.." && pwd -P)
[ "$1" = --use ] || exit 0
ls "$release/../.." >"$release/seen-on-trial"
ln -sfn "$release" "$release/../../current"
exit {status}
"""
SIDEMAN = f'#!/bin/sh\nexec {sys.executable} -c "from sideman.cli.main import main; main()" "$@"\n'


class FolderBox(Box):
    def __init__(self, prefix, home):
        super().__init__(prefix, home)
        self.told = []
        self.services = []
        self.drummer = {"state": "stopped", "panel": True, "buttons_down": [], "clock": "fixed", "tempo": 97}
        (prefix / "libraries").mkdir(parents=True)
        (prefix / "current").symlink_to(self.add_release(prefix / "releases/000000000001", SIDEMAN))

    def add_release(self, folder, program, install_status=0):
        installer = INSTALLER.format(status=install_status)
        for name, text in {"bin/sideman": program, "systemd/install.sh": installer}.items():
            (folder / name).parent.mkdir(parents=True)
            (folder / name).write_text(text)
            (folder / name).chmod(0o755)
        (folder / "environment").write_text(f"SIDEMAN_HOME={self.home}\nRUNTIME_DIRECTORY={self.prefix}\n")
        return folder

    def run(self, *command, **streams):
        if command[0] == "systemctl":
            return self.services.append(command[1])
        return super().run(*command, **streams)

    def system(self):
        return "trixie aarch64"

    def has_package(self, name):
        return name == "python3"

    def status(self):
        return self.drummer

    def set_control(self, name, value):
        self.drummer = self.drummer | {name: value}

    def tell(self, text):
        self.told.append(text)


@pytest.fixture
def new_box(tmp_path_factory, monkeypatch):
    monkeypatch.setattr("sideman.daemon.upkeep.box.AS_DRUMMER", ())
    monkeypatch.setattr(upgrade, "AS_DRUMMER", ())
    monkeypatch.setattr("os.sync", lambda: None)
    return lambda: FolderBox(tmp_path_factory.mktemp("opt"), tmp_path_factory.mktemp("data"))
