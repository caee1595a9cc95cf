"""Runs the daemon with no hardware: JACK's dummy driver is the sound card and the MIDI cable.

Everything is private: the server's name, ALSA's configuration and the data folder.
"""

import os
import secrets
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import rtmidi
import soundfile

from sideman.base.errors import SidemanError
from sideman.daemon.control.client import ask
from sideman.drivers.realtime import cpu_seconds_of, set_priority
from sideman.dsp.sounds import Audio

T = TypeVar("T")
ROOT = Path(__file__).parents[2]
PERIOD_FRAMES = 256

_ALSA = """
pcm.null { type null }
pcm.raw {
    type jack
    playback_ports { 0 system:playback_1  1 system:playback_2 }
    capture_ports { 0 system:monitor_1  1 system:monitor_2 }
}
pcm.rig { type plug; slave.pcm raw }
pcm.guitar { type jack; capture_ports { 0 system:monitor_3 } }
pcm.amplifier { type jack; playback_ports { 0 system:playback_3  1 system:playback_4 } }
"""


def has_jack() -> bool:
    return bool(shutil.which("jackd")) and rtmidi.API_UNIX_JACK in rtmidi.get_compiled_api()


def private_environment(folder: Path) -> dict[str, str]:
    """Variables that keep a daemon away from this machine's own sound, MIDI and data."""
    tape = f'pcm.tape {{ type file; slave.pcm null; format raw; file "{folder / "tape.raw"}" }}\n'
    (folder / "alsa.conf").write_text(_ALSA + tape)
    return {
        "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
        "JACK_DEFAULT_SERVER": f"sideman-{secrets.token_hex(4)}",
        "JACK_NO_START_SERVER": "1",
        "JACK_NO_AUDIO_RESERVATION": "1",
        "RUNTIME_DIRECTORY": str(folder / "run"),
        "SIDEMAN_HOME": str(folder / "home"),
    }


def environment_for(tree: Path | None) -> dict[str, str]:
    """In which `sideman` is imported from that copy of the repository, or with None from this one."""
    return os.environ | {"PYTHONPATH": f"{(tree or ROOT) / 'device'}{os.pathsep}{ROOT}"}


def until(condition: Callable[[], T], seconds: float = 10.0, pause: float = 0.01) -> T:
    """Wait for a true result, and return it."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"not within {seconds:g} s")
        time.sleep(pause)
    return result


@contextmanager
def punctual() -> Iterator[None]:
    """Keep an instrument's time on a busy machine, where real-time priority is allowed."""
    set_priority(5)
    try:
        yield
    finally:
        set_priority(0)


class Jack:
    """The server named in the environment. Stopping it is pulling the card out.

    A `synchronous` server waits for a slow client, so no client misses a period or a MIDI message, however
    busy the machine is. It also waits for a client that has been killed, so kill none.
    """

    def __init__(self, rate: int = 48_000, synchronous: bool = False) -> None:
        self.rate = rate
        self.synchronous = synchronous

    def __enter__(self) -> "Jack":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        server = ["jackd", "-n", os.environ["JACK_DEFAULT_SERVER"], "-R", "-P", "80", "-t", "5000"]
        if self.synchronous:
            server.append("-S")
        driver = ["-d", "dummy", "-r", str(self.rate), "-p", str(PERIOD_FRAMES), "-P", "4", "-m"]
        self._process = subprocess.Popen(
            server + driver, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        until(lambda: "system:playback_1" in self.ports(), 20, 0.05)

    def stop(self) -> None:
        self._process.terminate()  # a killed server would keep one of JACK's eight slots
        self._process.wait(20)

    @staticmethod
    def ports() -> list[str]:
        return subprocess.run(["jack_lsp"], capture_output=True, text=True, timeout=20).stdout.splitlines()

    @staticmethod
    def record(path: Path, seconds: int) -> Callable[[], Audio]:
        """Start recording the output. The result waits for the end and gives the audio."""
        command = ["jack_rec", "-f", str(path), "-d", str(seconds), "-b", "32", "-B", "262144"]
        recorder = subprocess.Popen(
            [*command, "system:monitor_1", "system:monitor_2"], stdout=subprocess.DEVNULL
        )

        def finish() -> Audio:
            recorder.wait(seconds + 30)
            return soundfile.read(path, dtype="float32")[0]

        return finish


class Keyboard:
    """A real MIDI port. Leaving the block unplugs it."""

    def __init__(self, name: str = "Piano") -> None:
        self.name = f"{name}:out"
        self._port = rtmidi.MidiOut(rtmidi.API_UNIX_JACK, name)
        self._port.open_virtual_port("out")

    def __enter__(self) -> "Keyboard":
        return self

    def __exit__(self, *_: object) -> None:
        self._port.delete()

    def send(self, *data: int) -> None:
        self._port.send_message(data)

    def play(self, seconds: float, velocity: int, pitches: tuple[int, ...], gap_seconds: float) -> None:
        """Repeat a chord."""
        start = time.monotonic()
        for step in range(1, round(seconds / gap_seconds) + 1):
            for pitch in pitches:
                self.send(0x90, pitch, velocity)
            time.sleep(max(start + step * gap_seconds - time.monotonic(), 0))
            for pitch in pitches:
                self.send(0x80, pitch, 0)


def _allow_ctrl_c() -> None:
    """A shell's background job ignores SIGINT, and its children would too."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


class Box:
    """`sideman run` in a process of its own; with `panel`, on mock pins and a mock display.

    `module` runs in place of `sideman`, and `tree` is another copy of the repository to run.
    """

    def __init__(
        self,
        *arguments: str | Path,
        panel: bool = False,
        patience_seconds: float = 300,
        module: str = "sideman",
        tree: Path | None = None,
    ) -> None:
        self.log = Path(os.environ["ALSA_CONFIG_PATH"]).with_name("daemon.log")
        self.started = time.monotonic()
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "tests.support.mock_panel" if panel else module, "run", *arguments],
                stdin=subprocess.PIPE, stderr=log, cwd=ROOT, text=True, bufsize=1, env=environment_for(tree),
                preexec_fn=_allow_ctrl_c,
            )  # fmt: skip
        try:
            until(self._answers, patience_seconds)
        except BaseException:
            self.kill()
            raise

    @classmethod
    def doomed(cls) -> "Box":
        """One to kill. It keeps off JACK, which can hang for half a minute when a client dies."""
        settings = Path(os.environ["ALSA_CONFIG_PATH"]).with_name("doomed.toml")
        usual = Path(os.environ["SIDEMAN_HOME"], "sideman.toml").read_text()
        settings.write_text(usual.replace('"jack"', '"none"'))
        return cls("--audio", "null", "--config", settings)

    def _answers(self) -> bool:
        if self.process.poll() is not None:
            raise RuntimeError(f"the daemon ended: {self.log.read_text()}")
        try:
            return self.status()["seconds"] > 0
        except SidemanError:
            return False

    def __enter__(self) -> "Box":
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.process.send_signal(signal.SIGTERM)
            self.process.wait(20)
        finally:
            self.kill()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        if self.process.stdin:
            self.process.stdin.close()

    def ask(self, **request: Any) -> dict[str, Any]:
        return ask(request, Path(os.environ["RUNTIME_DIRECTORY"]) / "control.sock")

    def status(self) -> dict[str, Any]:
        return self.ask(do="status")

    def set(self, control: str, value: float | str | None = None) -> dict[str, Any]:
        return self.ask(do="set", control=control, value=value)

    def touch(self, what: str | int, value: float) -> None:
        """Turn a pot to a position, or close (1) or open (0) the switch on a GPIO."""
        print(what, value, file=self.process.stdin)

    def processes(self) -> list[int]:
        return family_of(self.process.pid)

    def memory_mb(self) -> float:
        return memory_mb_of(self.process.pid)

    def cpu_seconds(self) -> float:
        return sum(map(cpu_seconds_of, self.processes()))


def family_of(pid: int) -> list[int]:
    """A process and all that descend from it."""
    parents = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            parents[int(stat.parent.name)] = int(stat.read_text().rpartition(")")[2].split()[1])
    family = [pid]
    for member in family:
        family += [child for child, parent in parents.items() if parent == member]
    return family


def memory_mb_of(pid: int, field: str = "Pss") -> float:
    """The proportional set size, or a part of it, of a process and all that descend from it."""
    rollups = (Path(f"/proc/{each}/smaps_rollup").read_text() for each in family_of(pid) if is_running(each))
    return sum(int(text.split(f"{field}:")[1].split()[0]) for text in rollups) / 1024


def is_running(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
