"""`sideman run` through the real ALSA and MIDI libraries, on JACK's dummy driver."""

import itertools
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from sideman.daemon.storage.gigs import read_gig
from sideman.drivers.midi import MidiPorts
from sideman.drivers.pcm import Playback
from sideman.drivers.pins import JACKS
from sideman.dsp.sounds import RATE
from tests.support.jack_recorder import Recorder
from tests.support.jack_rig import PERIOD_FRAMES, Box, Keyboard, punctual, until


def open_files():
    return len(list(Path("/proc/self/fd").iterdir()))


def decibels(audio):
    return 10 * np.log10(np.mean(audio**2) + 1e-12)


def test_the_drummer_follows_the_keyboard_as_far_as_the_pot_says(jack, home, tmp_path):
    """Fills are off, and each level has three bars to settle, so no chance of timing decides the result."""
    (home / "sideman.toml").write_text('midi.api = "jack"\ndisplay.enabled = false\nsong.fills = false')
    with Box("--audio", "rig", "--bpm", "240", "--style", "rock", panel=True) as box, Keyboard() as piano:
        until(lambda: box.status()["midi_inputs"] == [piano.name])

        def level(velocity, pitches, gap_seconds):
            piano.play(3, velocity, pitches, gap_seconds)
            finish = jack.record(tmp_path / "out.wav", 2)
            piano.play(2, velocity, pitches, gap_seconds)
            return decibels(finish())

        def response(position):
            box.touch("reactivity", position)
            until(lambda: box.status()["reactivity"] == position)
            return -level(25, (60,), 0.5) + level(120, (36, 48, 60, 64), 0.125)

        box.touch(JACKS["FOOTSWITCH"], 1)
        until(lambda: box.status()["state"] == "count-in")
        box.touch(JACKS["FOOTSWITCH"], 0)
        deaf, following = response(0), response(1)
        played = 2 * (10 + 40 * 4)
        until(lambda: box.status()["notes_heard"] >= played)  # the last chord may still be on its way
        assert box.status()["notes_heard"] == played
    assert abs(deaf) < 4 and following > 8, (deaf, following)


def follow_a_master(box, master):
    start, pulses = time.monotonic(), itertools.count()

    def beats(count, *first):
        for message in first:
            master.send(*message)
        for pulse in itertools.islice(pulses, round(24 * count)):
            time.sleep(max(start + pulse * 60 / 200 / 24 - time.monotonic(), 0))
            master.send(0xF8)

    def place():
        return [box.status()[key] for key in ("state", "bar", "beat")]

    with punctual():
        beats(1)
        beats(4.5, [0xFA])
        assert place() == ["playing", 2, 1] and box.status()["tempo"] == pytest.approx(200, rel=0.05)
        beats(1, [0xFC])
        assert place()[0] == "stopped"
        beats(1.5, [0xF2, 4 * 16, 0], [0xFB])  # four bars in
        assert place() == ["playing", 5, 2]
    until(lambda: place()[:2] == ["playing", 6])  # with the clock gone
    master.send(0xFC)
    until(lambda: place()[0] == "stopped")


def obey_a_pedal(box, keyboard):
    def press(**until_status):
        keyboard.send(0xB0, 64, 127)
        until(lambda: until_status.items() <= box.status().items())
        keyboard.send(0xB0, 64, 0)

    box.set("clock", "fixed")
    box.set("tempo", 300)
    press(state="count-in")
    until(lambda: box.status()["state"] == "playing")
    keyboard.send(0xB0, 64, 127)
    until(lambda: box.status()["role"] == "fill")
    time.sleep(0.7)
    keyboard.send(0xB0, 64, 0)
    until(lambda: box.status()["part"] == "chorus")
    press()
    press(state="ending")
    until(lambda: box.status()["state"] == "stopped")


def test_midi_clock_in_and_a_midi_pedal(jack, home):
    (home / "sideman.toml").write_text('midi.api = "jack"\nsong.fills = false\ncontrols.footswitch = "cc 64"')
    with Box("--audio", "rig", "--tempo", "midi") as box, Keyboard() as keyboard:
        until(lambda: box.status()["midi_inputs"])
        follow_a_master(box, keyboard)
        obey_a_pedal(box, keyboard)


def test_clock_and_strokes_go_out_in_time_with_the_audio(jack, home):
    (home / "sideman.toml").write_text('midi = {api = "jack", outputs = ["module"]}\nsong.kit = "synth"')
    with Box("--audio", "rig", "--bpm", "150") as box, Recorder("Module") as module:
        until(lambda: box.status()["midi_outputs"] == ["Module:in"])
        accents = {}

        def send_accent():
            """A stroke is left out, by design, if a stall of the machine has made it stale."""
            module.wait(RATE // 4)
            mark = module.frames
            box.set("accent")
            module.wait(RATE // 6)
            box.set("stop")
            for frame, data in module.messages:
                if frame >= mark and data[:2] == b"\x99\x24":
                    accents[mark] = frame
            return len(accents) == 7

        until(send_accent, 30)
        song_frame = module.frames
        box.set("play")
        until(lambda: box.status()["bar"] == 3)
        box.set("stop")
        until(lambda: b"\xfc" in [data for _, data in module.messages])
        assert box.status()["midi_inputs"] == []

    is_loud = np.abs(module.audio()) > 0.02
    sounded = [mark + np.argmax(is_loud[mark:]) for mark in accents]
    sent = list(accents.values())
    assert abs(np.median(np.subtract(sent, sounded))) < 0.012 * RATE

    song = [(frame, data) for frame, data in module.messages if frame >= song_frame]
    assert song[0][1] == b"\xfa"
    pulses = [frame for frame, data in song if data == b"\xf8"]
    pulse_frames, _ = np.polyfit(range(len(pulses)), pulses, 1)
    assert pulse_frames == pytest.approx(RATE / 60, rel=0.03)
    assert {36, 38} <= {data[1] for _, data in song if data[0] == 0x99}


def test_a_guitar_is_heard_through_alsa_capture(jack, home):
    (home / "sideman.toml").write_text(
        'midi.api = "none"\ncapture.card = "guitar"\nhands_free.start_on = "four-keys"'
    )
    seconds = np.arange(RATE * 2 // 5) / RATE
    pluck = sum(np.sin(2 * np.pi * 196 * n * seconds) / n for n in (1, 2, 3)) * np.exp(-14 * seconds) / 4
    audio = np.concatenate([np.zeros(RATE // 2), *[pluck] * 6]).astype(np.float32)
    with Box("--audio", "null") as box:
        until(lambda: box.status()["capture"])
        amplifier = Playback("amplifier", 2048, 8)
        assert amplifier.write(amplifier.encode(np.stack([audio, audio], axis=1)[: RATE // 2]))
        for start in range(RATE // 2, len(audio), 4800):
            amplifier.write(amplifier.encode(np.repeat(audio[start : start + 4800, None], 2, axis=1)))
        time.sleep(0.4)
        amplifier.close()
        found = box.status()
    assert 5 <= found["notes_heard"] <= 7 and found["state"] == "playing"
    assert found["tempo"] == pytest.approx(150, abs=5)


def test_200_replugs_leak_no_client_and_each_one_is_heard(jack):
    jack.stop()
    jack.synchronous = False  # a synchronous server can be left waiting for a client that has just closed
    jack.start()
    ports = MidiPorts("jack")
    with Keyboard():
        ports.scan()
    ports.scan()
    clients, descriptors = jack.ports(), open_files()
    for replug in range(200):
        name = f"24-{replug // 2}"  # back under the same name, then under another number
        with Keyboard(name) as keyboard:
            assert len(ports.scan()) == bool(replug) and ports.inputs == [keyboard.name]
            until(lambda: keyboard.send(0x90, 60, 99) or ports.poll(time.monotonic()), pause=0.004)
    ports.scan()
    assert jack.ports() == clients and open_files() <= descriptors
    ports.close()
    assert not [port for port in jack.ports() if "Sideman" in port]


def test_jack_does_not_wait_for_a_slow_hearer_and_each_port_is_heard_by_its_name(jack):
    heard = []
    may_hear = threading.Event()

    def hear(messages, _):
        may_hear.wait(20)
        heard.extend(message[1:] for message in messages)

    ports = MidiPorts("jack")
    ports.deliver_to(hear)
    with Keyboard() as piano, Recorder("Tape") as tape:
        ports.scan()
        for pitch in range(20):
            piano.send(0x90, pitch, 99)
            tape.wait(2 * PERIOD_FRAMES)
        assert not heard
        may_hear.set()
        until(lambda: len(heard) == 20)
    assert heard == [(piano.name, [0x90, pitch, 99]) for pitch in range(20)]
    assert ports.scan() == [piano.name]
    with Keyboard("Organ") as organ, Recorder("Tape") as tape:
        ports.scan()
        tape.wait(2 * PERIOD_FRAMES)
        for message in ([0xF0, 1, 2, 3, 0xF7], [0xF8], [0xC0, 5]):
            organ.send(*message)
        until(lambda: len(heard) == 22)
    assert heard[20:] == [(organ.name, [0xF8]), (organ.name, [0xC0, 5])]
    ports.close()


def test_an_unplugged_keyboard_leaves_no_note_held_and_a_flood_ends_no_song(jack, home):
    with Box("--audio", "rig", "--keys") as box:
        box.set("play")
        with Keyboard() as piano:
            until(lambda: box.status()["midi_inputs"])
            for _ in range(100):
                for pitch in range(100):
                    piano.send(0x90, pitch, 100)
                time.sleep(0.005)
            until(lambda: box.status()["midi_dropped"] > 1000)
            time.sleep(0.6)
            piano.send(0x90, 48, 127)
            until(lambda: b"90307f" in b"".join(path.read_bytes() for path in home.glob("gigs/*")))
        until(lambda: "Keyboard unplugged" in box.status()["faults"])
        until(lambda: b"b07b00" in b"".join(path.read_bytes() for path in home.glob("gigs/*")))
        assert box.status()["state"] == "playing" and box.status()["notes_heard"] < 3000
    assert read_gig(*home.glob("gigs/*")).events[-1].data == bytes([0xB0, 123, 0])


def test_sound_comes_back_when_the_card_does_even_at_another_rate(jack, home, tmp_path):
    (home / "sideman.toml").write_text('midi.api = "none"')
    jack.stop()
    with Box("--audio", "raw", "--wait") as box:
        assert box.set("play")["faults"] == ["No sound card"]
        began = time.monotonic()
        for jack.rate in (48_000, 44_100):
            jack.start()
            until(lambda: f"{jack.rate} Hz, FLOAT_LE" in box.status()["audio"])
            assert decibels(jack.record(tmp_path / "out.wav", 1)()) > -50
            jack.stop()
            until(lambda: "No sound card" in box.status()["faults"])
        found = box.status()
        assert found["state"] == "playing"
        assert 4 * (found["bar"] - 1) + found["beat"] == pytest.approx(
            (time.monotonic() - began) * 110 / 60 + 0.5, abs=1
        )


def test_a_killed_daemon_plays_on_and_after_a_power_cut_it_is_silent(jack, setlist, private, tmp_path):
    saved, playing = setlist.parent / "state/controls.json", private / "run/playing.json"
    with Box.doomed() as box:
        for control, value in (("song", "Ballad"), ("tempo", 131), ("play", None)):
            box.set(control, value)
        until(lambda: playing.exists() and saved.exists() and b"131" in saved.read_bytes())
        box.kill()
    with Box("--audio", "rig") as box:
        assert [box.status()[key] for key in ("state", "song", "tempo")] == ["playing", "Ballad", 131]
        assert decibels(jack.record(tmp_path / "out.wav", 1)()) > -50
    with Box.doomed() as box:
        box.set("play")
        until(playing.exists)
        box.kill()
    playing.unlink()
    with Box("--audio", "rig") as box:
        assert [box.status()[key] for key in ("state", "song", "tempo")] == ["stopped", "Ballad", 131]
