"""The card's list of what to read ahead, on a small tree. `make image-test` measures what it gains."""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the card is Linux")

PROGRAM = Path(__file__).parents[2] / "image/root/usr/lib/sideman-card/read_ahead.py"


@pytest.fixture
def card(tmp_path):
    spec = spec_from_file_location("read_ahead", PROGRAM)
    card = module_from_spec(spec)
    spec.loader.exec_module(card)
    (tmp_path / "home/cache").mkdir(parents=True)
    (tmp_path / "home/cache/kit.bin").write_bytes(b"kit")
    (tmp_path / "home/cache/empty.bin").touch()
    (tmp_path / "home/cache/link.bin").symlink_to("kit.bin")
    (tmp_path / "current").symlink_to("first")
    card.LIST = tmp_path / "list"
    card.WANTED = tmp_path / "wanted"
    card.RELEASE = tmp_path / "current"
    card.HOME = tmp_path / "home"
    card.folders = lambda: [card.HOME / "cache"]
    return card


def boot(card, meanwhile=lambda: None):
    """The names of the files that were read ahead."""
    names = []
    read_spans = card.read_spans
    card.read_spans = lambda path, *rest: (read_spans(path, *rest), names.append(Path(path).name))
    card.read()
    card.read_spans = read_spans
    meanwhile()
    card.learn()
    return names


def test_the_first_boot_learns_and_the_next_reads_only_plain_files(card):
    assert boot(card) == []
    assert boot(card) == ["kit.bin"]


def test_an_upgrade_is_learned_anew(card):
    boot(card)
    card.RELEASE.unlink()
    card.RELEASE.symlink_to("second")
    assert [boot(card), boot(card)] == [[], ["kit.bin"]]


def test_a_start_that_fills_the_cache_is_not_learned(card):
    boot(card, lambda: Path(card.HOME, "cache/music.bin").write_bytes(b"bars"))
    assert [boot(card), boot(card)] == [[], ["kit.bin", "music.bin"]]


@pytest.mark.parametrize("damage", [b"", bytes(100), b"N", b"\xa9\x02"])
def test_a_damaged_list_is_learned_anew(card, damage):
    card.LIST.write_bytes(damage)
    assert [boot(card), boot(card)] == [[], ["kit.bin"]]


def test_the_list_has_a_limit(card):
    card.MOST_BYTES = 1
    assert [boot(card), boot(card)] == [[], []]
