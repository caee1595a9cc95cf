"""Choosing a card, on a mock of what the kernel lists."""

import pytest

from sideman.daemon.audio import output
from sideman.daemon.faults import Faults
from sideman.daemon.settings import AudioSettings
from sideman.drivers import cards
from sideman.drivers.pcm import CardError

KNOWN = {
    "vc4hdmi0": ("vc4-hdmi - vc4-hdmi-0", False),
    "Headphones": ("bcm2835_headpho - bcm2835 Headphones", False),
    "Piano": ("USB-Audio - Digital Piano", True),
    "USB": ("USB-Audio - Scarlett 4i4 USB", True),
    "UR22mkII": ("USB-Audio - Steinberg UR22mkII\n   Yamaha Corporation Steinberg UR22mkII at usb-1", True),
    "MODX": ("USB-Audio - MODX\n   Yamaha Corporation MODX at usb-1", True),
    "CODEC": ("USB-Audio - USB Audio CODEC", False),
    "Device": ("USB-Audio - USB PnP Sound Device", False),
    "sndrpihifiberry": ("RPi-simple - snd_rpi_hifiberry_dac", False),
}


class Pi:
    def __init__(self, wanted=""):
        self.faults, self.present = Faults(), ()
        self.output = output.Output(AudioSettings(card=wanted), self.faults)

    def has(self, *ids):
        """Plug these in, numbered in this order, and say which one plays."""
        self.present = ids
        cards.PROC.mkdir(exist_ok=True)
        cards.DEV.mkdir(exist_ok=True)
        rows = [
            f"{number:2} [{each:<15}]: {KNOWN[each][0]}\n{'':22}long name\n"
            for number, each in enumerate(ids)
        ]
        (cards.PROC / "cards").write_text("".join(rows) or "--- no soundcards ---\n")
        for node in cards.DEV.iterdir():
            node.unlink()
        for number, each in enumerate(ids):
            for node in (f"pcmC{number}D0p", *[f"midiC{number}D0"] * KNOWN[each][1]):
                (cards.DEV / node).touch()
        if (card := self.output.card) and card.id not in ids:
            self.output.lose(card, "no such device")
        self.output.look()
        return self.output.card and self.output.card.id


@pytest.fixture
def pi(private, monkeypatch):
    made = []

    class Card:
        def __init__(self, name, *_):
            self.name, self.id = name, name.removeprefix("hw:CARD=").removesuffix(",DEV=0")
            if not name.startswith("hw:") or self.id not in made[-1].present:
                raise CardError("no such device")

        def close(self):
            pass

    monkeypatch.setattr(output, "Playback", Card)
    return lambda wanted="": made.append(Pi(wanted)) or made[-1]


@pytest.mark.parametrize(
    ("present", "chosen"),
    [
        (("vc4hdmi0", "Piano", "Headphones", "CODEC", "sndrpihifiberry"), "sndrpihifiberry"),
        (("Piano", "Headphones", "CODEC"), "CODEC"),
        (("vc4hdmi0", "Piano", "Headphones"), "Headphones"),
        (("vc4hdmi0", "Piano", "USB"), "USB"),
        (("vc4hdmi0", "Piano"), "Piano"),
        (("vc4hdmi0", "Headphones", "USB"), "USB"),
        (("Headphones", "MODX", "UR22mkII"), "UR22mkII"),
        (("Headphones", "MODX"), "Headphones"),
    ],
)
def test_the_likeliest_card_plays(pi, present, chosen):
    assert pi().has(*present) == pi().has(*reversed(present)) == chosen


def test_a_pulled_card_is_waited_for_and_found_under_a_new_number(pi):
    box = pi()
    assert box.has("CODEC", "Headphones") == box.has("CODEC", "Headphones", "Piano") == "CODEC"
    assert box.has("Piano", "Headphones") is None and box.faults.texts() == ["No sound card"]
    assert box.has("Piano", "Headphones", "CODEC") == "CODEC" and not box.faults.texts()


def test_a_spare_interface_stands_in_for_a_dead_one(pi):
    box = pi()
    assert box.has("CODEC", "Piano") == "CODEC" and box.has("Piano", "Device") == "Device"


def test_a_card_that_comes_up_after_the_keyboard_takes_the_output_from_it(pi):
    box = pi()
    assert box.has() is None and box.has("Piano") == "Piano" and box.has("Piano", "CODEC") == "CODEC"


def test_an_interface_with_midi_sockets_takes_over_from_the_jack_and_the_log_names_the_jack(pi, caplog):
    caplog.set_level("INFO")
    box = pi()
    assert box.has("Headphones") == "Headphones" and box.has("Headphones", "USB") == "USB"
    assert "passed over Headphones (bcm2835 Headphones)" in caplog.text


@pytest.mark.parametrize("name", ["USB", "usb", "scarlett", "Scarlett 4i4 USB"])
def test_a_named_card_is_the_only_one(pi, name):
    box = pi(name)
    assert box.has("Piano", "Headphones") is None
    assert f"`{name}`" in box.output.why_none and "Piano (Digital Piano)" in box.output.why_none
    assert box.has("Piano", "USB") == box.has("Piano", "USB", "sndrpihifiberry") == "USB"
