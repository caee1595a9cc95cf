"""Checks the sound card, the panel and the display."""

import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from sideman.daemon.audio.output import Output
from sideman.daemon.doctor.finding import Finding, Status, output_of
from sideman.daemon.doctor.midi import midi as midi  # its released place
from sideman.daemon.faults import Faults
from sideman.daemon.peripherals import I2C_BUS
from sideman.daemon.settings import Settings
from sideman.drivers import cards, pins
from sideman.drivers.gpio_chip import PinsError

SPI_BUS = Path(f"/dev/spidev{pins.ADC_SPI_PORT}.{pins.ADC_SPI_DEVICE}")

_SILENT_FADER = re.compile(
    r"control '(Master|PCM|Digital|Speaker|Headphone)',0\n(?:  .*\n)*?  .*Playback.*\[(?:0%|off)\]"
)


def audio(settings: Settings, status: Status) -> Iterator[Finding]:
    present = cards.list_cards()
    if status:
        playing = status["audio"]
        cause = ""
    else:
        playing, cause = _try_card(settings)
    if not playing:
        yield _no_card(present, cause)
        return
    yield Finding("ok", "audio", playing)
    for card in present:
        if re.search(rf"CARD={re.escape(card.id)}\b", playing):
            yield from _check_card(card, settings)
            yield from _passed_over(card, present, settings)
            break
    if status and status["underruns"]:
        minutes = status["seconds"] / 60
        seen = f"the sound has dropped out {status['underruns']} times in {minutes:.0f} minutes"
        remedy = "mend the priority and power; else raise `periods` under [audio]"
        yield Finding("MEND", "audio", seen, remedy)


def _no_card(present: list[cards.Card], cause: str) -> Finding:
    if present:
        remedy = "close any program that is using the card, and check `card` under [audio] in sideman.toml"
    else:
        remedy = "plug in a USB interface, or install with --dac for an I2S DAC; join the group audio"
    cause = cause or f"cards here: {cards.describe_cards(present)}"
    return Finding("MEND", "audio", f"no sound card: {cause}", remedy)


def _check_card(card: cards.Card, settings: Settings) -> Iterator[Finding]:
    if card.rank >= cards.INSTRUMENT and not settings.audio.card:
        remedy = "if that is not what you hear, plug in a USB interface or set `card` under [audio]"
        yield Finding("note", "audio", f"the drums go to {card.name}", remedy)
    for fader in _SILENT_FADER.findall(output_of("amixer", "-c", card.id)):
        remedy = f"amixer -c {card.id} set {fader} 0dB unmute; then sudo alsactl store"
        yield Finding("MEND", "audio", f"the card's {fader} fader is off", remedy)


def _passed_over(playing: cards.Card, present: list[cards.Card], settings: Settings) -> Iterator[Finding]:
    others = [card for card in present if card != playing]
    if not others:
        return
    likeliest = others[0]
    if likeliest.rank < playing.rank and not settings.audio.card:
        seen = f"the drums go to {playing.name}, because {likeliest.name} does not open"
        yield Finding("MEND", "audio", seen, "close any program that is using it, or plug it in again")
    remedy = f'to use one, set card = "{likeliest.id}" or another of these under [audio]'
    yield Finding("note", "audio", f"passed over: {cards.describe_cards(others)}", remedy)


def _try_card(settings: Settings) -> tuple[str, str]:
    with closing(Output(settings.audio, Faults())) as output:
        output.look()
        return str(output.card or ""), output.why_none


def panel(settings: Settings, status: Status) -> Iterator[Finding]:
    if not settings.panel.enabled:
        return
    try:
        if status and status["panel"]:
            has_pots = status["pots"]
            held = status.get("buttons_down", [])
        else:
            has_pots, held = _try_panel()
    except PinsError as error:
        yield Finding("MEND" if error.remedy else "note", "panel", str(error), error.remedy)
        return
    if status and not status["panel"]:
        seen = "the pins can be read, but the drummer did not open them"
        yield Finding("MEND", "panel", seen, "sudo systemctl restart sideman")
        return
    if held:
        yield Finding("MEND", "panel", f"held down: {', '.join(held)}", "look for a short to ground")
    else:
        yield Finding("ok", "panel", "the buttons' pins can be read")
    if has_pots:
        yield Finding("ok", "pots", "the MCP3008 answers")
    elif settings.panel.pots:
        low = pins.ADC_LOW_CHANNEL
        high = pins.ADC_HIGH_CHANNEL
        wiring = f"check its wiring, with CH{low} to ground and CH{high} to 3.3 V"
        remedy = wiring if SPI_BUS.exists() else "put dtparam=spi=on in config.txt, and reboot"
        yield Finding("note", "pots", "no MCP3008 answers", remedy)


def _try_panel() -> tuple[bool, list[str]]:
    from sideman.drivers.gpio import GpioPanel

    with closing(GpioPanel()) as gpio:
        closed = gpio.closed_switches()
        held = [button.label for button in pins.BUTTONS if button.gpio in closed]
        return gpio.pots() is not None, held


def display(settings: Settings, status: Status) -> Iterator[Finding]:
    chosen = settings.display
    if not chosen.enabled:
        return
    is_there = status["display"] if status else _has_display(settings)
    if is_there:
        yield Finding("ok", "display", f"{chosen.chip} at {chosen.address:#x}")
    elif I2C_BUS.exists():
        remedy = "check SDA and SCL, and `address` under [display]; join the group i2c"
        yield Finding("note", "display", f"none answers at {chosen.address:#x}", remedy)
    else:
        remedy = "on a Pi: put dtparam=i2c_arm=on in config.txt, load i2c-dev, and reboot"
        yield Finding("note", "display", "there is no I2C bus", remedy)


def _has_display(settings: Settings) -> bool:
    from sideman.drivers.oled import Oled

    try:
        Oled(settings.display.chip, settings.display.address, settings.display.upside_down).close()
    except OSError:
        return False
    return True
