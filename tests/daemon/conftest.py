import os
import threading
from contextlib import ExitStack
from copy import copy
from functools import cache
from pathlib import Path

import pytest
import smbus2
from gpiozero import Device

from sideman.daemon import peripherals
from sideman.daemon.control import runtime
from sideman.drivers import cards
from tests.support.jack_rig import Jack, has_jack, private_environment, until
from tests.support.mock_panel import MockOled, MockPanel


@pytest.fixture
def private(tmp_path_factory, monkeypatch, home):
    """Nothing in the test can reach this machine's own cards, MIDI, pins, service or systemd."""
    folder = tmp_path_factory.mktemp("rig")
    for name, value in {**private_environment(folder), "SIDEMAN_HOME": str(home)}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "none")
    monkeypatch.delenv("NOTIFY_SOCKET", raising=False)
    monkeypatch.setattr(runtime, "SERVICE_FOLDER", folder / "service")
    monkeypatch.setattr(cards, "PROC", folder / "asound")
    monkeypatch.setattr(cards, "DEV", folder / "snd")
    monkeypatch.setattr("sideman.drivers.midi.SEQUENCER", folder / "seq")
    monkeypatch.setattr(peripherals, "I2C_BUS", folder / "i2c")
    return folder


@pytest.fixture
def jack(private, home):
    if not has_jack():
        pytest.skip("needs jackd, and python-rtmidi built with JACK")
    (home / "sideman.toml").write_text('[midi]\napi = "jack"\n[display]\nenabled = false\n')
    with Jack(synchronous=True) as server:
        yield server


@pytest.fixture
def pins(monkeypatch):
    panel = MockPanel()
    monkeypatch.setattr(Device, "pin_factory", panel)
    return panel


@pytest.fixture
def oled(private, monkeypatch):
    bus = MockOled()
    monkeypatch.setattr(smbus2, "SMBus", bus)
    peripherals.I2C_BUS.touch()
    return bus


@cache
def _assets():
    from sideman.drummer.setup.assets import load_assets

    return load_assets(settings_of())


def settings_of(text=""):
    from sideman.daemon.settings import parse_settings

    quick = 'song.kit = "synth"\naudio = {card = "null", priority = 0}\nmidi.api = "none"\n'
    return parse_settings(quick + text, Path(os.devnull))


@pytest.fixture
def assets():
    return _assets()


SETLIST = """
[[song]]
name = "Opener"
tempo = 120
reactivity = 0.2

[[song]]
name = "Ballad"
tempo = 72
reactivity = 0.9
"""


@pytest.fixture
def setlist(home):
    (home / "setlist.toml").write_text(SETLIST)
    return home / "setlist.toml"


@pytest.fixture
def daemon(private, home):
    """Starts a daemon in this process, on ALSA's `null`. It is stopped after the test, or by `.end()`."""
    from sideman.daemon.live import Daemon
    from sideman.drummer.setup.assets import load_assets

    with ExitStack() as running:

        def start(text="", **options):
            settings = settings_of(text)
            assets = load_assets(settings, forgiving=True) if any(home.iterdir()) else copy(_assets())
            assets.personalities = dict(assets.personalities)
            one = running.enter_context(ExitStack())
            live = one.enter_context(Daemon(settings, assets, **{"power_off": pytest.fail, **options}))
            main_thread = threading.Thread(target=live.run)
            main_thread.start()
            one.callback(main_thread.join)
            one.callback(live.leave)
            live.end = one.close
            until(lambda: live.host.frame)
            return live

        yield start


@pytest.fixture
def simulate(monkeypatch, assets, home):
    from tests.daemon.simulation import Simulation

    return lambda on=assets, **options: Simulation(monkeypatch, on, home / "gigs", **options)
