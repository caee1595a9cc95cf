from pathlib import PurePath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.corpus.building.labels import Label, label_from_name, read_info


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("12_latin-samba_116_fill_4-4.mid", Label("latin", 116, "fill", (4, 4))),
        ("Hip Hop/Fills/03 92BPM.MID", Label("hiphop", 92, "fill")),
        ("Rock grooves and fills/jazz_beat 3-4.mid", Label("jazz", None, "groove", (3, 4))),
        ("Funk grooves and fills/01.mid", Label("funk")),
        ("funk groove fill 2.mid", Label("funk", role="fill")),
        ("Rock Bars_5-8 90bpm.mid", Label("rock", 90)),
        ("take 3-4.mid", Label()),
        ("2-4 bars.mid", Label()),
        ("6-8 bars 5-8.mid", Label(metre=(6, 8))),
        ("8 bars 4-4.mid", Label(metre=(4, 4))),
        ("refill 2024-04.mid", Label()),
    ],
)
def test_names(name, label):
    assert label_from_name(PurePath(name)) == label


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_csv(tmp_path, encoding, caplog):
    text = "My loops\r\n\r\nFile;Style;Tempo;Type;Meter\r\n"
    text += "A\\É.mid;Funk;92,5;FILL;6/8\r\nb.mid;;;;waltz\r\n;;;;\r\n"
    (tmp_path / "info.csv").write_bytes(text.encode(encoding))
    assert read_info(tmp_path / "info.csv") == {
        "a/é.mid": Label("Funk", 92.5, "fill", (6, 8)),
        "b.mid": Label(),
    }
    assert "line 5: 'waltz' is not a time signature" in caplog.text


@given(st.text('ab,;"\n0123.-', max_size=40))
def test_any_csv_is_read_or_refused(tmp_path, rows):
    (tmp_path / "info.csv").write_text("file,bpm\n" + rows)
    try:
        labels = read_info(tmp_path / "info.csv")
    except SidemanError:
        return
    assert all(label.bpm is None or 20 <= label.bpm <= 600 for label in labels.values())
