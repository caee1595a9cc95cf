"""What `render` makes of a MIDI file's time signatures, tempo, channels and controls."""

import mido
import pytest

import sideman
from sideman.drummer.events import Tally
from sideman.dsp.midifile import read_midi
from sideman.dsp.sounds import RATE


def write(path, bars, bpm=100, channel=0, opening=()):
    """Each bar is a time signature, and then its length in quarters if it is cut short."""
    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm)), *opening])
    lines = [0.0]
    for beats, note, *cut in bars:
        quarters = cut[0] if cut else 4 * beats / note
        track.append(mido.MetaMessage("time_signature", numerator=beats, denominator=note))
        track.append(mido.Message("note_on", channel=channel, note=60))
        track.append(mido.Message("note_off", channel=channel, note=60, time=round(480 * quarters)))
        lines.append(lines[-1] + quarters * 60 / bpm)
    mido.MidiFile(tracks=[track]).save(path)
    return lines[:-1]


def render(path, **options):
    return sideman.render(path, kit="synth", **options)


@pytest.mark.parametrize(
    ("bars", "bpm"),
    [
        ([(1, 4), (4, 4), (4, 4), (2, 4), (4, 4)], 100),
        ([(1, 8), (3, 4), (6, 8), (7, 8), (2, 2), (5, 16), (3, 4)], 84),
        ([(4, 4, 1.5), (4, 4), (4, 4, 3), (4, 4)], 120),
        ([(4, 4), (7, 8), (4, 4), (3, 16), (4, 4)], 220),
    ],
)
def test_the_files_bar_lines_are_the_drummers(tmp_path, bars, bpm):
    lines = write(tmp_path / "in.mid", bars, bpm)
    beats = render(tmp_path / "in.mid").beats
    assert [beat.time for beat in beats if beat.beat == 1] == pytest.approx(lines, abs=0.002)


@pytest.mark.parametrize("options", [{"bpm": 100}, {"clock": "follow"}])
def test_they_are_kept_when_the_files_tempo_is_not_used(tmp_path, options):
    lines = write(tmp_path / "in.mid", [(1, 4), (4, 4), (6, 8), (4, 4)])
    beats = render(tmp_path / "in.mid", **options).beats
    assert [beat.time for beat in beats if beat.beat == 1] == pytest.approx(lines, abs=0.05)


def test_a_pickup_is_no_bar_of_the_phrase_and_a_given_metre_wins(tmp_path):
    write(tmp_path / "in.mid", [(1, 4), *[(4, 4)] * 9], 200)
    fills = {beat.bar for beat in render(tmp_path / "in.mid").beats if beat.role == "fill"}
    assert 9 in fills and fills <= {5, 9}
    assert [beat.beat for beat in render(tmp_path / "in.mid", metre=3).beats[:4]] == [1, 2, 3, 1]


@pytest.mark.parametrize(
    ("file", "cause"),
    [({"bpm": 15}, "15 bpm"), ({"bpm": 500}, "plays at 250"), ({"channel": 9}, "channel 10")],
)
def test_what_cannot_be_followed_is_warned_of(tmp_path, caplog, file, cause):
    write(tmp_path / "in.mid", [(2, 4)], **file)
    render(tmp_path / "in.mid")
    assert cause in caplog.text


def test_a_files_controls_are_obeyed_and_listed_or_else_ignored(tmp_path):
    write(tmp_path / "in.mid", [(4, 4)], opening=[mido.Message("control_change", control=80, value=20)])
    take = render(tmp_path / "in.mid")
    assert take.beats[-1].bpm == 120 and take.obeyed == (Tally("CC 80", 1, "tempo-up", 1),)
    take = render(tmp_path / "in.mid", ignore_controls=True)
    assert take.beats[-1].bpm == 100 and not take.obeyed


def test_the_song_flag_wins_over_an_opening_program_change(tmp_path):
    write(tmp_path / "in.mid", [(4, 4)] * 2, opening=[mido.Message("program_change", program=0)])
    (tmp_path / "set.toml").write_text('[[song]]\ntempo = 70\n[[song]]\nname = "Fast"\ntempo = 160')
    beats = render(tmp_path / "in.mid", setlist=tmp_path / "set.toml", song="Fast").beats
    assert {beat.bpm for beat in beats} == {160}


ODD_BARS = [(1, 8), (3, 4), (3, 4), (7, 8), (2, 4), (3, 4), (3, 4)]


def test_the_midi_that_is_written_has_the_files_bars(tmp_path):
    lines = write(tmp_path / "in.mid", ODD_BARS)
    take = render(tmp_path / "in.mid", midi_out=tmp_path / "out.mid")
    written = read_midi(tmp_path / "out.mid")
    assert [metre for _, metre in written.metres] == [(1, 8), (3, 4), (7, 8), (2, 4), (3, 4)]
    assert [seconds for seconds, _ in written.metres] == pytest.approx(lines[:2] + lines[3:6], abs=0.003)
    assert written.tempos == [(0, 100)]
    times = sorted(max(note.frame, 0) / RATE for note in take.notes)
    assert [seconds for seconds, _ in written.events] == pytest.approx(times, abs=0.001)


def test_the_midi_that_is_written_has_the_tempo_that_was_followed(tmp_path):
    write(tmp_path / "in.mid", [(1, 4)] * 32, bpm=106)
    take = render(tmp_path / "in.mid", midi_out=tmp_path / "out.mid", bpm=100, metre=4, clock="follow")
    written = read_midi(tmp_path / "out.mid")
    assert [written.quarters(beat.time) for beat in take.beats] == pytest.approx(
        range(len(take.beats)), abs=0.01
    )
    assert written.metres == [(0, (4, 4))] and take.beats[-1].bpm > 104


def test_a_set_lists_song_follows_the_files_bars_unless_it_has_another_tempo(tmp_path):
    lines = write(tmp_path / "in.mid", ODD_BARS)
    (tmp_path / "set.toml").write_text('[[song]]\nname = "A"\nbpm = 140\n[[song]]\nname = "B"\nbpm = 100\n')
    beats = render(tmp_path / "in.mid", setlist=tmp_path / "set.toml", song="B").beats
    assert [beat.time for beat in beats if beat.beat == 1] == pytest.approx(lines, abs=0.002)
    assert {beat.bpm for beat in render(tmp_path / "in.mid", setlist=tmp_path / "set.toml").beats} == {140}


def test_the_song_that_is_named_says_whether_the_drummer_waits_to_come_in_by_ear(tmp_path):
    write(tmp_path / "in.mid", [(4, 4)] * 2)
    (tmp_path / "set.toml").write_text('[[song]]\nname = "A"\nclock = "find"\n[[song]]\nname = "B"\n')
    assert len(render(tmp_path / "in.mid", setlist=tmp_path / "set.toml", song="B").beats) == 8
