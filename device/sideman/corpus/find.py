"""A corpus by what a user calls it."""

import os
from pathlib import Path

from sideman.base.paths import home
from sideman.corpus.balance import balanced
from sideman.corpus.builtin import builtin_corpus
from sideman.corpus.store import is_corpus, load
from sideman.corpus.units import Corpus

BUILTIN = "builtin"


def find_corpus(name: str) -> Corpus:
    """Load a folder; failing that, the corpus of that name in the data folder, or `builtin`.

    It comes as it will be played, which is `balanced`.
    """
    for folder in (Path(os.path.expanduser(name)), home() / "corpora" / name):  # noqa: PTH111
        if is_corpus(folder):
            return balanced(load(folder))
    if name.lower() == BUILTIN:
        return builtin_corpus()
    return balanced(load(Path(name)))
