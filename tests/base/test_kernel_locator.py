from pathlib import Path

import sideman
from sideman.base import kernel_locator
from sideman.base.kernel_locator import PackageLocator


def test_two_releases_file_a_kernel_under_one_name(monkeypatch, tmp_path):
    name_of = PackageLocator.get_suitable_cache_subpath
    assert name_of(str(Path(sideman.__file__).parent / "dsp/mixer.py")) == "sideman.dsp"
    monkeypatch.setattr(kernel_locator, "_PACKAGE", tmp_path / "next/sideman")
    assert name_of(str(tmp_path / "next/sideman/dsp/mixer.py")) == "sideman.dsp"
    assert name_of(str(tmp_path / "one/dsp/mixer.py")) != name_of(str(tmp_path / "other/dsp/mixer.py"))
