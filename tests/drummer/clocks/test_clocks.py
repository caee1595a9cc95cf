import numpy as np
import pytest

from tests.support.engine import control, midi, notes, play


def pulses(start, end, bpm, jitter_s=0.0):
    times = np.arange(start, end, 60 / bpm / 24)
    return [
        midi(time, 0xF8) for time in times + np.random.default_rng(0).uniform(-jitter_s, jitter_s, len(times))
    ]


def times(heard):
    return np.array([beat.time for beat in heard.beats])


def test_tap_nudge_and_two_byte_tempo():
    taps = [midi(1 + 0.6 * i, 0xB0, 117, 127) for i in range(4)]
    others = [midi(5, 0xB0, 80, 1), midi(7, 0xB0, 81, 11), midi(9, 0xB0, 106, 1), midi(9, 0xB0, 107, 25)]
    heard = play(taps + others, 11)
    assert list(dict.fromkeys(beat.bpm for beat in heard.beats)) == [120, 100, 101, 90, 153]
    assert np.diff(times(heard)) == pytest.approx([60 / beat.bpm for beat in heard.beats[:-1]], abs=1e-4)


def test_clock_out_is_24_even_pulses_between_start_and_stop():
    heard = play([control(0.91, "start"), control(7.01, "stop")], 9, start=False)
    assert np.diff(heard.sent(0xF8)) == pytest.approx(0.5 / 24, abs=1e-4)
    (start,), (stop,) = heard.sent(0xFA), heard.sent(0xFC)
    assert heard.sent(0xF8)[heard.sent(0xF8) > start][0] == 3 and heard.sent(0xF8).max() < stop < 7.02


def test_midi_clock_in_filters_jitter_and_sends_none():
    heard = play([*pulses(0, 30, 100, 0.004), midi(2.39, 0xFA)], 30, start=False, clock="midi")
    errors = times(heard) - (2.4 + 0.6 * np.arange(len(heard.beats)))
    assert len(heard.beats) >= 46 and abs(errors[0]) < 0.012 and np.abs(errors[2:]).max() < 0.002
    assert not len(heard.sent(0xF8))


def test_a_master_that_starts_cold_and_changes_tempo_is_followed():
    heard = play([midi(0.99, 0xFA), *pulses(1, 7, 80), *pulses(7, 20, 100)], 19, start=False, clock="midi")
    assert times(heard)[1:9] == pytest.approx(1 + 0.75 * np.arange(1, 9), abs=0.002)
    assert times(heard)[13:] == pytest.approx(7 + 0.6 * np.arange(5, len(heard.beats) - 8), abs=0.003)


def test_stop_song_position_and_continue():
    messages = [midi(0.99, 0xFA), midi(3.1, 0xFC), midi(4, 0xF2, 38, 0), midi(4.99, 0xFB)]
    heard = play(pulses(0, 9, 120) + messages, 7, start=False, clock="midi")
    assert not ((heard.strokes() > 3.11) & (heard.strokes() < 5.2)).any()
    resumed = heard.beats[5]  # sixteenth 38 is half a beat before beat 3 of bar 3
    assert (resumed.bar, resumed.beat, resumed.time) == (3, 3, pytest.approx(5.25, abs=0.001))


def test_when_the_clock_vanishes_the_drummer_carries_on_and_takes_it_up_again():
    heard = play([midi(0.99, 0xFA), *pulses(1, 5, 100), *pulses(13, 20, 100)], 20, start=False, clock="midi")
    assert times(heard)[1:] == pytest.approx(1 + 0.6 * np.arange(1, 32), abs=0.002)


def test_changing_source_while_playing_loses_no_beat():
    changes = [
        control(4.2, "clock", "midi"),
        control(16.2, "clock", "follow"),
        control(20.2, "clock", "fixed"),
    ]
    heard = play([midi(0.19, 0xFA), *pulses(0.2, 30, 110), *changes], 26)
    assert [beat.beat for beat in heard.beats] == [1 + i % 4 for i in range(len(heard.beats))]
    assert 0.45 < np.diff(times(heard)).min() < np.diff(times(heard)).max() < 0.6
    assert ((times(heard)[24:] - 0.2) * 110 / 60 + 0.5) % 1 == pytest.approx(0.5, abs=0.02)


def speeding_up():
    beats = np.cumsum([0, *(60 / np.linspace(120, 130, 80))])
    return beats, notes(beats, pitch=48) + notes(beats[:-1] + np.diff(beats) / 2, 60)


def test_following_keeps_up_with_the_player():
    beats, events = speeding_up()
    assert times(play(events, 37, clock="follow"))[:76] == pytest.approx(beats[:76], abs=0.06)


def test_the_lock_holds_the_tempo_and_the_bend_limits_it():
    _, events = speeding_up()
    held = {
        beat.bpm for beat in play([*events, control(15, "lock")], 37, clock="follow").beats if beat.time > 16
    }
    assert len(held) == 1 and 122 < held.pop() < 126
    assert max(beat.bpm for beat in play(events, 37, clock="follow", bend=0.02).beats) < 122.5
