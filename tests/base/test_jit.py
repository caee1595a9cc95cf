"""A kernel's cache is never stale and never fatal, with numba's private parts or without them."""

import importlib
import shutil
import sys

import numba.core.caching
import numba.core.cpu
import pytest

from sideman.base.jit import kernel

SOURCES = {
    "jit_numbers": "IMPORTED = 10\nDOTTED = 100\nFAR = 1000\n",
    "jit_callee": """
from sideman.base.jit import kernel
from jit_numbers import FAR
@kernel
def callee():
    return FAR + 10000
""",
    "jit_caller": """
import jit_numbers
from jit_callee import callee
from jit_numbers import IMPORTED
from sideman.base.jit import kernel
OWN = 1
@kernel
def total():
    return OWN + IMPORTED + jit_numbers.DOTTED + callee()
""",
}


class Program:
    """Three modules in a folder. Each run imports them afresh, as a new process would."""

    def __init__(self, folder, monkeypatch):
        self.folder = folder
        self._monkeypatch = monkeypatch
        folder.mkdir()
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def run(self):
        """The kernel's result, and whether it came from the cache."""
        self._monkeypatch.syspath_prepend(self.folder)
        try:
            total = importlib.import_module("jit_caller").total
            return total(), bool(total.stats.cache_hits)
        finally:
            for name in SOURCES:
                sys.modules.pop(name, None)


@pytest.fixture(params=["as expected", "missing", "different"])
def program(request, tmp_path, monkeypatch):
    """The program, under each state of numba's private cache class."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    if request.param != "as expected":
        monkeypatch.delitem(sys.modules, "sideman.base.kernel_cache", raising=False)
    if request.param == "missing":
        monkeypatch.delattr(numba.core.caching, "FunctionCache")
    if request.param == "different":

        class Different(numba.core.caching.FunctionCache):
            def load_overload(self, sig, target_context, flags):
                raise AssertionError("this class must not be used")

        monkeypatch.setattr(numba.core.caching, "FunctionCache", Different)
    return Program(tmp_path / "program", monkeypatch)


def test_no_edit_to_a_constant_or_a_callee_leaves_a_stale_kernel(program):
    assert program.run() == (11111, False)
    assert program.run() == (11111, True)
    for name, old, new, expected in [
        ("jit_caller", "OWN = 1", "OWN = 2", 11112),
        ("jit_numbers", "IMPORTED = 1", "IMPORTED = 2", 11122),
        ("jit_numbers", "DOTTED = 1", "DOTTED = 2", 11222),
        ("jit_numbers", "FAR = 1", "FAR = 2", 12222),
        ("jit_callee", "10000", "20000", 22222),
    ]:
        program.edit(name, old, new)
        assert program.run() == (expected, False)
    assert program.run() == (22222, True)


def test_a_constant_that_is_defined_after_the_kernel_is_not_missed(program):
    program.edit("jit_caller", "from jit_numbers import IMPORTED\n", "")
    program.edit("jit_caller", "callee()\n", "callee()\nfrom jit_numbers import IMPORTED\n")
    assert program.run() == (11111, False)
    program.edit("jit_numbers", "IMPORTED = 1", "IMPORTED = 2")
    assert program.run() == (11121, False)


def test_a_copy_of_the_tree_with_new_file_times_keeps_its_cache(program, tmp_path):
    program.run()
    program.folder = shutil.copytree(program.folder, tmp_path / "copy", copy_function=shutil.copyfile)
    program.edit("jit_numbers", "FAR =", "UNUSED = 5\nFAR =")
    assert program.run() == (11111, True)


def test_a_cache_emptied_by_a_power_cut_is_compiled_again(program, tmp_path, caplog):
    program.run()
    program.folder = shutil.copytree(program.folder, tmp_path / "after")
    for path in program.folder.rglob("*.nb[ic]"):
        path.write_bytes(b"")
    assert program.run() == (11111, False)
    assert "damaged" in caplog.text
    assert program.run() == (11111, True)


def test_a_kernel_runs_with_nowhere_to_keep_a_cache(program, monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    assert program.run() == (11111, False)
    assert not list(program.folder.rglob("*.nb[ic]"))


def test_a_private_option_is_passed_on_only_if_numba_knows_it(monkeypatch):
    def twice(number):
        return 2 * number

    assert kernel(_nrt=False)(twice).targetoptions["_nrt"] is False
    monkeypatch.setattr(numba.core.cpu, "CPUTargetOptions", object)
    options = kernel(_nrt=False, fastmath=True)(twice).targetoptions
    assert "_nrt" not in options
    assert options["fastmath"]
