"""A start from the cache plays what a start without it plays, and sees every change to the user's files."""

import numpy as np
import pytest

from sideman.corpus.builtin import FOLDER
from sideman.drummer.settings import Drummer, EngineSettings
from sideman.drummer.setup import assets, kits, music
from sideman.drummer.song.songs import Song
from tests.corpus.kits.samples import tone
from tests.support.engine import control, eighths, play
from tests.support.one_bar import save_one_bar


def load(*corpora, kit="synth"):
    settings = EngineSettings(song=Song(kit=kit, trade=True, trade_bars=1), drummer=Drummer(corpora=corpora))
    return assets.load_cached_assets(settings, forgiving=True)


def test_a_second_start_works_nothing_out_and_gives_the_same_samples(monkeypatch):
    events = [*eighths(0, 8), control(1, "keys")]
    first = play(events, 8, on=load())
    for module, name in ((music, "_make"), (kits, "load_kit"), (assets, "keyboard_sounds")):
        monkeypatch.setattr(module, name, lambda *_, **__: pytest.fail("it was worked out again"))
    monkeypatch.setattr(assets, "read_personality", lambda *_: pytest.fail("it was read again"))
    second = play(events, 8, on=load())
    assert "s" in first.roles() and first.beats == second.beats and np.array_equal(first.audio, second.audio)


def test_a_changed_sample_is_heard(home):
    corpus = str(save_one_bar(home))
    (home / "kits/mine").mkdir(parents=True)
    pools = []
    for hz in (60, 70):
        tone(home / "kits/mine/kick.wav", hz)
        pools.append(load(corpus, kit="mine").bank.sounds.pool)
    assert not np.array_equal(*pools)


def test_a_new_groove_and_a_damaged_corpus_are_seen(home):
    corpus = save_one_bar(home / "corpora")
    bars = len(load().repertoire.corpus)
    (home / "grooves").mkdir()
    (home / "grooves/mine.groove").write_bytes(min(FOLDER.glob("*.groove")).read_bytes())
    assert len(load().repertoire.corpus) > bars
    strokes = next(corpus.glob("strokes-*"))
    strokes.write_bytes(strokes.read_bytes()[:-1] + b"\1")
    assert "damaged" in load().faults[0] and "damaged" in load().faults[0]
