import pytest

from sideman.base.errors import SidemanError
from sideman.base.files import refuse_overwrite, replacing


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("old")
    with pytest.raises(SidemanError, match=r"a\.txt: cannot write: no space"), replacing(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_an_input_is_never_an_output(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "song.mid")
    with pytest.raises(SidemanError, match="link"):
        refuse_overwrite([None, tmp_path / "link"], [tmp_path / "song.mid"])
