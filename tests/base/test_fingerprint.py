import os
import runpy
import subprocess
import sys

import pytest

from sideman.base.fingerprint import fingerprint

SOURCE = """
from enum import IntEnum
from typing import NamedTuple
import numpy as np
from numba import njit
from numba.extending import intrinsic

TABLE = np.array([1.0, 2.0])
PAIR = (3, (4, 5))
class Mode(IntEnum):
    ON = 6
class State(NamedTuple):
    level: float
    speed: float

@intrinsic
def native(context): ...
OVERLOADED = "fadd"

@njit(fastmath=False)
def callee(count=7):
    return callee(count - 1)

def entry(state: State):
    return [TABLE[0] + PAIR[1][0] + Mode.ON + callee() + native() for _ in state]
"""


def fingerprint_of(source, path):
    path.write_text(source)
    return fingerprint(runpy.run_path(str(path), run_name="example")["entry"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2.0]", "2.5]"),
        ("(4, 5)", "(4.0, 5)"),
        ("ON = 6", "ON = 8"),
        ("level: float\n    speed", "speed: float\n    level"),
        ("fastmath=False", "fastmath=True"),
        ("count=7", "count=9"),
    ],
)
def test_each_kind_of_value_that_numba_builds_in_counts(tmp_path, old, new):
    source = SOURCE.replace(" + native()", "")
    before = fingerprint_of(source, tmp_path / "a.py")
    assert fingerprint_of("# a comment" + source, tmp_path / "b.py") == before
    assert fingerprint_of(source.replace(old, new), tmp_path / "c.py") != before


def test_the_whole_file_of_an_intrinsic_counts(tmp_path):
    before = fingerprint_of(SOURCE, tmp_path / "a.py")
    assert fingerprint_of(SOURCE.replace("fadd", "fsub"), tmp_path / "b.py") != before


def test_the_solver_has_the_same_fingerprint_in_another_process():
    from sideman.solver.compiled.kernels import scan

    program = (
        "from sideman.base.fingerprint import fingerprint\n"
        "from sideman.solver.compiled.kernels import scan\n"
        "print(fingerprint(scan))"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed.strip() == fingerprint(scan)
