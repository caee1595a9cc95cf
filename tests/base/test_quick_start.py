import gc
import subprocess
import sys

from sideman.base import quick_start


def test_numba_loads_without_scipy_which_can_still_be_imported_afterwards():
    program = """
import sys
from sideman.base.quick_start import starting_quickly
with starting_quickly():
    from sideman.solver.markov.generate import warm_up
    warm_up()
assert "scipy.linalg" not in sys.modules
import scipy.linalg
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_numba_without_the_private_module_starts_as_usual(monkeypatch):
    monkeypatch.setattr(quick_start, "_LOOKS_FOR_BLAS", "numba.np.renamed")
    monkeypatch.delitem(sys.modules, "scipy.linalg", raising=False)
    thresholds = gc.get_threshold()
    with quick_start.starting_quickly():
        assert "scipy.linalg" not in sys.modules
        assert gc.get_threshold() != thresholds
    assert gc.get_threshold() == thresholds
