"""scripts/setup.sh on a pretended machine, whose package tools and Python only note that they were called."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the script installs Debian's packages")

SETUP = Path(__file__).parents[2] / "scripts/setup.sh"
PYTHON = """case $1 in
-V) echo Python 3.11.2 ;;
-m) mkdir -p "$3/bin"; cp "$0" "$3/bin/python"; cp "$(dirname "$0")/pip" "$3/bin" ;;
esac"""


class Machine:
    def __init__(self, folder):
        self.venv = folder / "venv"
        self._tools = folder / "bin"
        self._calls = folder / "calls"
        self._tools.mkdir()
        self.give("id", "echo 1000")
        self.give("sudo", 'exec "$@"')
        self.give("dpkg-query", "exit 1")
        self.give("apt-get", "")
        self.give("pip", "")
        self.give("python3", PYTHON)

    def give(self, name, script):
        tool = self._tools / name
        tool.write_text(f'#!/bin/sh\necho "{name} $*" >>"{self._calls}"\n{script}\n')
        tool.chmod(0o755)

    def set_up(self, python="python3"):
        self._calls.write_text("")
        environment = {"PATH": f"{self._tools}:{os.defpath}", "VENV": str(self.venv), "PYTHON": python}
        return subprocess.run([SETUP], env=environment, capture_output=True, text=True)

    def calls(self, start):
        return [line for line in self._calls.read_text().splitlines() if line.startswith(start)]


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_only_the_first_run_installs(machine):
    assert machine.set_up().returncode == 0
    assert "libasound2-dev" in machine.calls("sudo")[-1]
    assert len(machine.calls("pip install")) == 1
    machine.give("dpkg-query", "echo installed")
    assert machine.set_up().returncode == 0
    assert not machine.calls("sudo") and not machine.calls("pip install")


def test_a_dead_package_source_does_not_stop_it(machine):
    machine.give("apt-get", 'case "$*" in *update) exit 100 ;; esac')
    assert machine.set_up().returncode == 0
    assert machine.calls("pip install")


def test_a_user_without_sudo_is_told_what_root_must_run(machine):
    machine.give("sudo", "exit 1")
    done = machine.set_up()
    assert done.returncode == 1 and done.stderr.count("\n") == 1
    assert "as root" in done.stderr and "apt-get install g++" in done.stderr
    assert not machine.venv.exists()


@pytest.mark.parametrize(("python", "cause"), [("python3", "is Python 3.9.2"), ("python9", "no python9")])
def test_the_wrong_python_is_refused_before_anything_is_installed(machine, python, cause):
    machine.give("python3", '[ "$1" = -V ] && echo Python 3.9.2')
    done = machine.set_up(python)
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and cause in done.stderr
    assert not machine.calls("apt-get")


def test_an_environment_that_has_been_moved_is_named_and_kept(machine):
    machine.set_up()
    pip = machine.venv / "bin/pip"
    pip.write_text("#!/where/it/was/bin/python\n")
    done = machine.set_up()
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and str(machine.venv) in done.stderr
    assert pip.exists()
