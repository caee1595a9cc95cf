import numpy as np
import pytest

from sideman.corpus.recordings import nets
from sideman.listen.form.listener import FORESIGHT_PATH, HINDSIGHT_PATH
from sideman.listen.part.listener import MODEL_PATH
from tests.support.made_songs import made_song

pytest.importorskip("sklearn", reason="only training needs scikit-learn")

from training.form import fit as form_fit
from training.form.songs import Bars
from training.part import fit as part_fit
from training.part.beats import written_beat
from training.small_nets import fit_net


def test_members_that_are_joined_learn_from_features_of_any_scale():
    rng = np.random.default_rng(0)
    features = (rng.standard_normal((3000, 3)) * (1, 50, 1) + (0, 200, 0)).astype(np.float32)
    labels = features[:, 0] + (features[:, 1] - 200) / 50 > 0
    layers = fit_net(features, labels, hidden=8, passes=60, noise=0.1, members=2)
    assert np.mean((nets.run(layers, features)[:, 0] > 0) == labels) > 0.9


def test_the_forms_examples_suit_the_shipped_networks_and_are_labelled_a_bar_ahead():
    song = made_song("intro verse chorus")
    lines = range(0, song.beats, 4)
    bars = Bars([song.grid().cells(line, 4) for line in lines], [line in song.starts for line in lines], 100)
    hindsight = nets.load(HINDSIGHT_PATH)
    features, labels = form_fit.hindsight_examples(bars)
    log_odds = nets.run(hindsight, features)[:, 0]
    assert log_odds[labels].mean() > log_odds[~labels].mean() + 1
    features, labels = form_fit.foresight_examples(bars, hindsight)
    assert np.flatnonzero(labels).tolist() == [2, 10]
    assert nets.run(nets.load(FORESIGHT_PATH), features).shape == (len(labels), 1)


def test_the_shipped_network_foresees_the_drums_of_new_made_parts():
    rng = np.random.default_rng(99)
    songs = [part_fit.made_song(rng, [[written_beat(rng)]]) for _ in range(30)]
    features, labels = zip(*(bar for song in songs for bar in part_fit.examples(song)), strict=True)
    said = nets.run(nets.load(MODEL_PATH), np.concatenate(features)) > 0
    struck = np.concatenate(labels)
    assert (2 * (said & struck).sum(axis=0) / (said.sum(axis=0) + struck.sum(axis=0)) > 0.75).all()
