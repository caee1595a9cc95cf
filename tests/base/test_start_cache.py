import logging
import os
import pickle

import numpy as np
import pytest

from sideman.base import plain_pickle, start_cache
from sideman.base.start_cache import cache_folder, cached


class Maker:
    def __init__(self):
        self.calls = 0

    def __call__(self):
        self.calls += 1
        logging.getLogger("sideman.test").warning("a file was skipped")
        return {"numbers": np.arange(1, 5001, dtype=np.int16), "view": np.arange(3.0).data}


def fetch(make, *inputs):
    found = cached("thing", inputs, make)
    assert np.array_equal(found["numbers"], np.arange(1, 5001)) and found["view"].tolist() == [0, 1, 2]
    assert found["numbers"].flags.writeable and found["numbers"].flags.aligned


def test_it_is_made_once_for_its_inputs_and_code_and_warns_each_time(monkeypatch, caplog):
    make = Maker()
    for inputs, calls in (("a", 1), ("a", 1), ("b", 2), ("a", 2)):
        fetch(make, inputs)
        assert make.calls == calls
    monkeypatch.setattr(start_cache, "_code_hash", lambda: "a later release")
    fetch(make, "a")
    assert make.calls == 3 and caplog.messages == ["a file was skipped"] * 5


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:4096],
        lambda data: data[:4096] + bytes(4096) + data[8192:],
        lambda data: data[:5000] + bytes([data[5000] ^ 1]) + data[5001:],
        lambda data: data[:16] + b"\2" + data[17:],
    ],
    ids=["empty", "cut short", "zeroed block", "flipped bit", "later format"],
)
def test_a_damaged_entry_is_made_again_and_replaced(damage):
    make = Maker()
    fetch(make)
    (path,) = cache_folder().iterdir()
    path.write_bytes(damage(path.read_bytes()))
    (cache_folder() / ".draft-1234.bin").touch()
    fetch(make)
    fetch(make)
    assert make.calls == 2 and list(cache_folder().iterdir()) == [path]


@pytest.mark.parametrize("trouble", ["unwritable", "nearly full"])
def test_a_cache_that_cannot_be_written_only_costs_time(monkeypatch, trouble):
    if trouble == "unwritable":
        cache_folder().touch()
    else:
        monkeypatch.setattr(start_cache, "LEAST_FREE_BYTES", 2**60)
    make = Maker()
    fetch(make)
    fetch(make)
    assert make.calls == 2


def test_the_oldest_entries_make_room(monkeypatch):
    monkeypatch.setattr(start_cache, "MOST_ENTRIES", 3)
    for number in range(6):
        fetch(Maker(), number)
    assert len(list(cache_folder().iterdir())) == 3


@pytest.mark.parametrize("forged", [os.getpid, start_cache.cached, logging.FileHandler])
def test_a_forged_entry_can_name_no_function(forged):
    with pytest.raises(pickle.UnpicklingError, match="no plain record"):
        plain_pickle.load([memoryview(pickle.dumps(forged))])
