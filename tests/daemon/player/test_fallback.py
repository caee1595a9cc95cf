"""The engine and the player in lockstep: the same samples as `render`, and no stroke lost to a fault."""

from contextlib import ExitStack, closing
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sideman.daemon.player import memory as shared
from sideman.daemon.settings import parse_settings
from sideman.drummer.engine import Engine
from sideman.drummer.events import Control, PortMidi
from sideman.drummer.midi_messages import PULSE, START, STOP
from sideman.drummer.rehearsal.files import read_rehearsal
from sideman.drummer.rehearsal.route import Route
from sideman.drummer.setup.assets import load_assets
from sideman.drummer.sound.scheduler import SOON_FRAMES
from sideman.dsp.audiofile import write_audio
from sideman.dsp.sounds import RATE
from tests.daemon.lockstep import BLOCK, Lockstep
from tests.support import engine, one_bar
from tests.support.made_songs import made_song, write_song

SCENE = """
when = "song"
fade_seconds = 0.2
[sounds]
tick = { kind = "hit", file = "tick.wav" }
rain = { kind = "loop", play = "tick", density = { input = "cc21", range = [20, 200] } }
bar = { kind = "timeline", unit = "beats", repeat_every = 4, events = [{ play = "tick", at = 0.1 }] }
"""


@pytest.fixture
def stage():
    with ExitStack() as opened:
        yield lambda assets: opened.enter_context(closing(Lockstep(assets)))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    one_bar.save_one_bar(folder)
    return load_assets(parse_settings(one_bar.SETTINGS, folder / "sideman.toml"))


def perform(box, moves, seconds):
    """Each move is a time, and a control with its value or something to call."""
    for moment, move, *value in sorted(moves, key=lambda move: move[0]):
        box.run_until(moment)
        if callable(move):
            move(box)
        else:
            box.control(move, *value)
    box.run_until(seconds)
    return box


def freeze(box):
    box.is_frozen = True


def thaw(box):
    box.is_frozen = False


def replayed(assets, box):
    offline = Engine(assets)
    for event in box.events:
        offline.send(event)
    return offline.process(len(box.audio))


def test_the_player_makes_the_samples_and_midi_that_render_makes(stage):
    box = stage(engine.assets(clock="follow", answer="variation", drummer={"keys": True}))
    moves = [
        (0.1, "start"),
        (3.1, "accent"),
        (3.5, "fill"),
        (4, "volume", 0.6),
        (4.5, "room", 0.9),
        (7.3, "stop"),
    ]
    for step in range(16):
        pitch = 60 + step * 5 % 12
        for moment, velocity in ((2.21 + step * 0.245, 50 + 4 * step), (2.31 + step * 0.245, 0)):
            message = PortMidi(0, bytes((0x90, pitch, velocity)), port="piano")
            moves.append((moment, lambda box, message=message: box.send(message)))
    perform(box, [*moves, (7.6, "play")], 9)
    block = replayed(box.assets, box)
    assert np.abs(box.audio).max() > 0.1 and np.array_equal(box.audio, block.audio)
    assert box.midi == sorted((each.frame, each.data) for each in block.midi if each.frame < len(box.audio))
    assert box.fallback_beats == 0


def test_a_scene_sounds_as_it_does_in_render(stage, tmp_path):
    write_audio(tmp_path / "tick.wav", np.float32([0.1]), subtype="FLOAT")
    (tmp_path / "scene.toml").write_text(SCENE)
    text = 'song = {kit = "synth", scene = "scene.toml"}'

    def loaded():
        return load_assets(parse_settings(text, tmp_path / "sideman.toml"))

    wheel = (1.1, lambda box: box.send(PortMidi(0, bytes((0xB0, 21, 99)), port="piano")))
    box = perform(stage(loaded()), [(0.2, "play"), (0.3, "pause"), wheel, (2.5, "stop")], 3.5)
    assert np.abs(box.audio[2 * RATE : round(2.4 * RATE)]).max() > 0.01
    assert np.array_equal(box.audio, replayed(loaded(), box).audio)


def test_the_engine_sleeps_until_something_is_due(stage):
    box = perform(stage(engine.assets()), [(0, "play")], 10)
    assert box.wakes <= 2 * len(box.beats) + 2


def test_an_accent_sounds_as_soon_as_the_mixer_allows(stage):
    box = perform(stage(engine.assets()), [(1, "accent")], 1.2)
    asked = -(-RATE // BLOCK) * BLOCK
    assert asked < np.argmax(np.abs(box.audio[:, 0]) > 0.01) < asked + SOON_FRAMES + 48


SONGS = {
    "plain": [(0, "tempo", 131.0), (0, "play")],
    "count-in": [(0, "tempo", 60.0), (0, "start")],
    "half time": [(0, "tempo", 400.0), (0, "play"), (0.2, "half-time")],
    "following": [(0, "clock", "follow"), (0, "play")],
    "paused": [(0, "play"), (0.4, "pause")],
}


@cache
def undisturbed(plain, song):
    with closing(Lockstep(plain)) as box:
        return perform(box, SONGS[song], 8)


def assert_same_strokes(box, reference):
    for heard, wanted in ((box.strokes(), reference.strokes()), (box.midi, reference.midi)):
        assert len(heard) == len(wanted)
        assert np.abs(np.subtract([each[0] for each in heard], [each[0] for each in wanted])).max() <= 1
    assert [note for _, note in box.strokes()] == [note for _, note in reference.strokes()]
    attacks = one_bar.attacks_of(box.audio[:, 0])
    wanted = one_bar.attacks_of(reference.audio[:, 0])
    assert len(attacks) == len(wanted) and np.abs(attacks - wanted).max() < 48


@pytest.mark.parametrize("song", SONGS)
@pytest.mark.parametrize("recover", [thaw, Lockstep.new_engine])
@settings(max_examples=6)
@given(start=st.floats(1, 3), seconds=st.floats(0, 3.5))
def test_no_stroke_is_lost_or_doubled_when_the_engine_is_away(plain, song, recover, start, seconds):
    reference = undisturbed(plain, song)
    if song == "count-in":  # Start belongs to the engine, and the fallback's clicks are all alike
        seconds = min(seconds, 3.8 - start)
    with closing(Lockstep(plain)) as box:
        perform(box, [*SONGS[song], (start, freeze), (start + seconds, recover)], 8)
    assert_same_strokes(box, reference)
    assert box.beats[-1].time == pytest.approx(reference.beats[-1].time, abs=1e-4)
    assert (box.beats[-1].bar, box.beats[-1].beat) == (reference.beats[-1].bar, reference.beats[-1].beat)
    assert box.fallback_beats >= int(seconds) - 1 and len(box.sent(START)) == 1


def test_a_new_engine_is_in_the_same_part_and_ends_a_song_that_was_ending(stage, plain):
    moves = [(0, "play"), (0.7, "next-part"), (3, Lockstep.new_engine), (4.6, "ending")]
    reference = perform(stage(plain), [move for move in moves if not callable(move[1])], 9)
    box = perform(stage(plain), [*moves, (5, freeze), (5.6, Lockstep.new_engine)], 9)
    assert box.beats[-1].part == "chorus" and box.beats[-1].time == reference.beats[-1].time
    assert box.report.status.state == "stopped" and len(box.sent(STOP)) == 1


def test_a_pedal_that_is_held_through_a_takeover_does_not_fill_for_ever(stage, plain):
    moves = [(0, "play"), (1, "footswitch", 1.0), (2.5, Lockstep.new_engine), (3, "footswitch", 0.0)]
    box = perform(stage(plain), moves, 7)
    assert (box.beats[-1].part, box.beats[-1].role) == ("chorus", "groove")


def test_no_groove_is_played_while_a_rehearsals_last_crash_waits_for_the_chord(stage, tmp_path):
    song = made_song("intro intro")
    loaded = engine.assets(clock="follow")
    loaded.rehearsals.loaded[""] = Route(read_rehearsal(write_song(tmp_path / "song.mid", song)))
    moves = [(0, "play")]
    for beat, pitch, velocity in song.notes:
        seconds = 0.11 + beat / 2 + 0.007 * max(beat - 24, 0) ** 2 + 0.2 * (beat == song.beats - 4)
        note = PortMidi(0, bytes((0x90, pitch, velocity)), port="piano")
        moves.append((seconds, lambda box, note=note: box.send(note)))
    box = perform(stage(loaded), moves, seconds + 1)
    assert box.beats[-1].role == "ending" and box.beats[-1].time == pytest.approx(seconds, abs=0.02)
    assert box.fallback_beats == 0


def kept_rehearsal(stage, *faults):
    moves = [(0, "play"), (1.2, "fill"), (5.2, "next-part"), (7.2, "stop"), (7.6, "keep-rehearsal")]
    for beat in (0, 1, 2, 3, 4, 10, 11, 12, 13):
        note = PortMidi(0, bytes((0x90, 50 + beat, 80)), port="piano")
        moves.append((0.11 + beat / 2, lambda box, note=note: box.send(note)))
    box = perform(stage(engine.assets(fills=False)), [*moves, *faults], 7.7)
    return box.assets.rehearsals.route_of("").rehearsal


@pytest.mark.parametrize("frozen_from", [2.8, 3.02])  # the second is between a beat's cue and its strokes
def test_the_whole_song_can_be_kept_after_takeovers(stage, frozen_from):
    takeovers = [(seconds, Lockstep.new_engine) for seconds in (4.3, 4.35, 7.4)]
    kept = kept_rehearsal(stage, (frozen_from, freeze), *takeovers)
    wanted = kept_rehearsal(stage)
    assert kept.bars == wanted.bars and len(kept.bars) == 4
    assert np.array(kept.notes) == pytest.approx(np.array(wanted.notes), abs=0.002)


def test_a_control_outlives_an_engine_that_dies_before_its_first_beat(stage, plain):
    moves = [(2, Lockstep.new_engine), (2.02, "intensity", 0.9), (2.04, Lockstep.new_engine)]
    box = perform(stage(plain), [*SONGS["plain"], *moves], 8)
    assert box.report.status.intensity == 0.9
    assert_same_strokes(box, undisturbed(plain, "plain"))


def test_a_new_engine_goes_on_with_the_same_groove(stage):
    box = perform(
        stage(engine.assets(reactivity=0.0, fills=False)), [(0, "intensity", 0.9), (0, "play")], 4.3
    )
    before = box.beats[-1]
    perform(box, [(4.3, Lockstep.new_engine)], 5.4)
    assert box.beats[-1].time > before.time and box.beats[-1].source == before.source
    assert box.beats[-1].chosen["energy"] == pytest.approx(before.chosen["energy"], abs=0.1)


def test_a_song_that_was_found_by_ear_is_taken_over_on_its_own_grid(stage):
    box = stage(engine.assets(clock="find"))
    moves = []
    for beat in range(28):
        for pitch in (36, 60, 64) if beat % 4 == 0 else (60, 64):
            note = PortMidi(0, bytes((0x90, pitch + beat // 4 % 2 * 5, 100 - beat % 4 * 9)), port="piano")
            moves.append((0.5 + beat * 0.6, lambda box, note=note: box.send(note)))
    perform(box, [*moves, (12, freeze), (13.5, Lockstep.new_engine)], 17)
    before = [beat for beat in box.beats if beat.time < 12][-1]
    after = box.beats[-1]
    beats = (after.bar - before.bar) * box.report.status.beats + after.beat - before.beat
    assert beats > 3 and after.time - before.time == pytest.approx(beats * 60 / before.bpm, abs=0.04)


def test_with_no_engine_it_stops_after_30_seconds(stage, plain):
    box = perform(stage(plain), [(0, "play"), (2, freeze)], 34)
    assert 31.4 < box.strokes()[-1][0] / RATE < 32.8 and not box.audio[-RATE // 2 :].any()


def test_with_no_engine_an_ending_stops_at_the_bar_line(stage, plain):
    box = perform(stage(plain), [(0, "tempo", 120.0), (0, "play"), (2.3, "ending"), (2.7, freeze)], 8)
    assert box.strokes()[-1][0] / RATE == pytest.approx(0.09 + 3.75, abs=0.01)


def test_it_stops_dead_when_told_to_and_stays_stopped_for_a_new_player_and_a_thawed_engine(stage, plain):
    def silence(box):
        box.memory.counts[shared.SILENCED_ROW] = box.memory.counts[shared.HEAD]

    moves = [(0, "play"), (1, freeze), (3, "stop"), (3, silence), (4, Lockstep.new_player), (5, thaw)]
    box = perform(stage(plain), moves, 7)
    assert box.audio[round(2.7 * RATE) : 3 * RATE].any() and not box.audio[round(3.15 * RATE) :].any()
    assert box.sent(PULSE)[-1] < 3.02 * RATE and box.sent(STOP)[0] < 3.02 * RATE
    assert box.report.status.state == "stopped"


@pytest.mark.parametrize("engine_is_away", [False, True])
def test_a_new_player_plays_the_strokes_that_the_last_one_was_holding(stage, plain, engine_is_away):
    moves = [*SONGS["plain"], (0.5, "volume", 0.8), (2.45, Lockstep.new_player)]
    if engine_is_away:
        moves += [(2.4, freeze), (4.3, Lockstep.new_player), (5, Lockstep.new_engine)]
    box = perform(stage(plain), moves, 8)
    assert_same_strokes(box, undisturbed(plain, "plain"))


def test_rows_that_a_killed_engine_had_not_published_are_never_played(stage, plain):
    def die_while_writing(box):
        head = box.memory.counts[shared.HEAD]
        box.memory.ring[head : head + 50] = (0, box.player.frame + 999, 0, 100, 0, 9.0, 0, 0, 0)
        box.is_frozen = True

    box = perform(stage(plain), [*SONGS["plain"], (2, die_while_writing), (3, Lockstep.new_engine)], 8)
    assert_same_strokes(box, undisturbed(plain, "plain"))


def test_the_ring_wraps_and_refuses_rows_that_would_overtake_the_player(stage, plain):
    box = stage(plain)
    box.run_until(0.1)
    nothing = [(2, 0, -np.inf, 1, 999)] * 1000
    for second in range(1, 4):
        assert [shared.append_rows(box.memory, nothing) for _ in range(5)] == [True] * 4 + [False]
        box.run_until(0.1 + second / 100)
    box.send(Control(0, "accent"))
    box.run_until(0.5)
    assert box.memory.counts[shared.TAIL] > shared.RING_ROWS and box.audio.any()
