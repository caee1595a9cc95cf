"""A program written for the first release still finds every module, class and function that it imports."""

from importlib import import_module
from pathlib import Path
from unittest import mock

import pytest

from sideman.base.former_names import MOVED_NAMES

RELEASED = Path(__file__).parent / "samples/names-1.txt"
"""Each line is a module of the first release, then its public classes and functions."""


def test_every_released_name_can_be_imported():
    missing = []
    for line in RELEASED.read_text().splitlines():
        module, *names = line.split()
        found = import_module(module)
        missing += [f"{module}.{name}" for name in names if not hasattr(found, name)]
    assert missing == []


def test_a_former_name_is_the_present_thing_itself():
    for module, names in MOVED_NAMES.items():
        for former, present in names.items():
            home, _, name = present.rpartition(".")
            found = getattr(import_module(f"sideman.{module}"), former)
            assert found is getattr(import_module(f"sideman.{home}"), name)


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ImportError):
        from sideman.drummer.band import Orchestra  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        import_module("sideman.drummer.orchestra")


def test_the_engine_runs_under_its_released_names_and_keywords():
    from sideman.drummer.stage import load_stage

    from sideman.drummer.engine import Engine
    from sideman.drummer.events import Control
    from sideman.drummer.settings import EngineSettings

    engine = Engine(stage=load_stage(EngineSettings()))
    engine.send(Control(0, "play"))
    assert engine.process(48_000).beats


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("drummer.stage", {"Stage", "load_stage", "BUILTIN"}),
        ("daemon.panel", {"Panel"}),
        ("daemon.settings", {"Audio", "Settings", "load_settings"}),
    ],
)
def test_a_star_imports_the_released_names(module, names):
    found = {}
    exec(f"from sideman.{module} import *", found)
    assert names <= set(found)


@pytest.mark.parametrize(
    ("former", "present"),
    [
        ("daemon.state.RESUME_SECONDS", "daemon.storage.state.RESUME_SECONDS"),
        ("daemon.panel.Panel", "daemon.panel.panel.Panel"),
        ("daemon.crew.Crew", "daemon.threads.Threads"),
    ],
)
def test_setting_a_former_name_reaches_the_code_that_reads_it(former, present):
    home, _, name = f"sideman.{present}".rpartition(".")
    before = getattr(import_module(home), name)
    with mock.patch(f"sideman.{former}", 7):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(f"sideman.{former}", 8)
            assert getattr(import_module(home), name) == 8
        assert getattr(import_module(home), name) == 7
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(f"sideman.{former}", 9)
    assert getattr(import_module(home), name) is before


def test_a_former_package_keeps_its_own_modules():
    former = import_module("sideman.drummer.personality.library")
    present = import_module("sideman.drummer.choosing.personality.library")
    assert import_module("sideman.drummer.personality").library is former
    assert import_module("sideman.drummer.choosing.personality").library is present
