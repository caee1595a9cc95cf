"""Loads the corpora, and works out all that depends on them alone: the repertoire and the phrasing."""

import sys
from functools import partial
from pathlib import Path

from sideman.base.paths import home
from sideman.base.start_cache import cached
from sideman.corpus.assemble import merge
from sideman.corpus.builtin import builtin_corpus
from sideman.corpus.find import BUILTIN, find_corpus
from sideman.corpus.store import is_corpus
from sideman.drummer.choosing.soloist import single_beats
from sideman.drummer.setup.contents import contents_of
from sideman.drummer.setup.fallbacks import Fallbacks
from sideman.drummer.setup.repertoire import Repertoire
from sideman.drummer.song.phrase_plan import learn_phrasing
from sideman.solver.markov.model import Model

Music = tuple[Repertoire, Model]

_MOST_SLICE_BYTES = 16 * 2**20
"""A corpus of recordings is not copied into the cache."""


def load_music(named: tuple[str, ...], fallbacks: Fallbacks, uses_cache: bool) -> Music:
    """With none named, the built-in grooves and every corpus in the data folder."""
    found = [str(path) for path in sorted((home() / "corpora").glob("[!.]*")) if path.is_dir()]
    names = named or (BUILTIN, *found)
    make = partial(_make, names, fallbacks, are_optional=not named)
    if not uses_cache:
        return make()
    try:
        inputs = [contents_of(home() / "grooves"), *map(_contents_of_corpus, names)]
    except OSError:
        return make()

    def is_good(music: Music) -> bool:
        return not fallbacks.faults and music[0].corpus.slices.pool.nbytes <= _MOST_SLICE_BYTES

    return cached("music", inputs, lambda: _ready_to_keep(make()), is_good)


def _contents_of_corpus(name: str) -> object:
    for folder in (Path(name), home() / "corpora" / name):
        if is_corpus(folder):
            return contents_of(folder)
    if name.lower() != BUILTIN:
        raise OSError(f"{name} is no corpus")
    return BUILTIN


def _make(names: tuple[str, ...], fallbacks: Fallbacks, are_optional: bool) -> Music:
    corpora = [fallbacks.attempt(partial(find_corpus, name), optional=are_optional) for name in names]
    corpus = merge([each for each in corpora if each] or [builtin_corpus()])
    return Repertoire(corpus), learn_phrasing(corpus)


def _ready_to_keep(music: Music) -> Music:
    """Work out now what would wait for the first engine, and have equal words stored once."""
    repertoire, _ = music
    single_beats(repertoire)
    corpus = repertoire.corpus
    for words in (corpus.sources, corpus.styles, corpus.roles, corpus.kinds):
        words[:] = map(sys.intern, words)
    return music
