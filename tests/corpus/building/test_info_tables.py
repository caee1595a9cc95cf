import pytest

from sideman.corpus.building.build import build
from sideman.corpus.building.info_tables import InfoTables
from sideman.corpus.building.labels import Label, Options
from sideman.corpus.building.midibars import bars_from_midi
from sideman.dsp.midifile import Performance
from tests.corpus.takes import beat, write


@pytest.mark.parametrize("cell", ["A/One.MID", "one", "a\\one", "C:\\Music\\pack\\a\\one.mid"])
def test_a_row_finds_its_file_however_it_is_written(tmp_path, cell):
    path = write(tmp_path / "pack/a/one.mid")
    (tmp_path / "pack/iNfO.CsV").write_text(f"MIDI File;Genre;Tempo [bpm];Time Sig.\n{cell};soul;88;04-Mar")
    assert InfoTables().label(path) == Label("soul", 88, None, (3, 4))


def test_only_rows_and_columns_that_match_nothing_are_named(tmp_path, caplog):
    write(tmp_path / "two.mid")
    (tmp_path / "info.csv").write_text("file,style,tempp\none,soul\ntwo,pop\nthree.mid,funk")
    build([write(tmp_path / "one.mid")], tmp_path / "out")
    assert "line 4: no file is called 'three.mid'" in caplog.text and "'two'" not in caplog.text
    assert "'tempp' (did you mean tempo?)" in caplog.text


@pytest.mark.parametrize(("beats", "named"), [(4, (5, 8)), (4, (3, 4)), (3, (3, 4))])
def test_the_notes_tell_a_range_of_bars_from_a_metre(beats, named):
    notes = [(at, 36 if at % beats == 0 else 38, v) for at, note, v in beat(4, beats=beats) if note != 42]
    events = [(at * 0.6, bytes((0x99, note, velocity))) for at, note, velocity in notes]
    performance = Performance(events, 100, (4, 4), 10, [(0, 100)])
    assert {
        bar.beats for bar in bars_from_midi(performance, "x", Label(), Label(metre=named), Options())
    } == {beats}
