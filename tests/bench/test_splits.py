"""The division of the public data, on empty files with the real sets' names."""

import pytest

from bench.support import splits
from bench.support.splits import HELD_OUT, TUNING, files


@pytest.fixture
def add(tmp_path, monkeypatch):
    monkeypatch.setenv("SIDEMAN_DATA", str(tmp_path))

    def add_files(data_set, names):
        (tmp_path / data_set).mkdir(parents=True, exist_ok=True)
        for name in names:
            (tmp_path / data_set / name).touch()

    return add_files


def stems(data_set, part):
    return {path.stem for path in files(data_set, part)}


def test_a_third_is_held_out_and_new_files_move_no_others(add):
    add("songs/rwc", [f"p{number:03}.mid" for number in range(300)])
    held_out = stems("songs/rwc", HELD_OUT)
    assert 80 < len(held_out) < 120
    assert len(held_out | stems("songs/rwc", TUNING)) == 300
    assert not held_out & stems("songs/rwc", TUNING)
    add("songs/rwc", ["a.mid", "b.mid"])
    assert stems("songs/rwc", HELD_OUT) - {"a", "b"} == held_out


def test_a_pop909_song_is_on_one_side_in_both_sets(add):
    names = [f"{number:03}.mid" for number in range(1, 200)]
    add("songs/pop909", names)
    add("performances/pop", names)
    assert stems("songs/pop909", HELD_OUT) == stems("performances/pop", HELD_OUT)
    assert {"001", "043", "085", "155", "183"} <= stems("songs/pop909", TUNING)


def test_groove_keeps_its_own_split(add, tmp_path):
    add("groove/one", ["a.mid", "b.mid", "c.mid"])
    rows = "midi_filename,split\none/a.mid,train\none/b.mid,validation\none/c.mid,test\n"
    (tmp_path / "groove/info.csv").write_text(rows)
    assert stems("groove", TUNING) == {"a", "b"}
    assert stems("groove", HELD_OUT) == {"c"}


def test_a_set_too_small_to_divide_is_whole_and_says_so(add, capsys):
    add("recordings/drums", ["rock.flac", "punk.flac"])
    assert stems("recordings/drums", HELD_OUT) == {"rock", "punk"}
    splits.print_caveat("recordings/drums")
    assert "too small to divide" in capsys.readouterr().out


def test_a_misspelt_part_is_refused(add):
    with pytest.raises(ValueError, match="no part 'held_out'"):
        files("songs/rwc", "held_out")


def test_every_public_set_is_covered(data):
    folders = {path.relative_to(data).as_posix() for path in data.glob("*/*") if path.is_dir()}
    assert {name for name in folders if not name.startswith("groove/")} | {"groove"} == set(splits.SETS)


@pytest.mark.parametrize("name", ["performances/pop", "performances/jazz"])
def test_the_follower_was_fitted_on_the_tuning_part(data, name):
    assert files(name, TUNING) == sorted((data / name).glob("*.mid"))[::2]
