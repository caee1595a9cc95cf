"""The tests take their helpers from tests/support/, and the scripts that they do not run still import."""

import ast
import importlib.util
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCRIPTS = sorted([*ROOT.glob("bench/**/*.py"), *ROOT.glob("training/**/*.py")])


def imports(path):
    """Each module that a file imports, with the names that it takes from it."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, []) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module, [alias.name for alias in node.names]


def importers(paths, *packages):
    return [path for path in paths if any(module.split(".")[0] in packages for module, _ in imports(path))]


def test_no_test_takes_helpers_from_bench_or_training():
    """tests/bench/ and tests/training/ are left out: those folders are what they test."""
    left_out = (ROOT / "tests/bench", ROOT / "tests/training")
    tests = [path for path in ROOT.glob("tests/**/*.py") if path.parent not in left_out]
    assert importers(tests, "bench", "training") == []


def test_no_benchmark_imports_training():
    assert importers(ROOT.glob("bench/**/*.py"), "training") == []


def test_training_never_names_the_held_out_part():
    assert [path for path in ROOT.glob("training/**/*.py") if "HELD_OUT" in path.read_text()] == []


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: str(path.relative_to(ROOT)))
def test_what_a_script_takes_from_the_package_and_the_tests_exists(path):
    """The scripts themselves are not imported, because some need libraries that the tests do not."""
    for module, names in imports(path):
        if module.split(".")[0] in ("bench", "training"):
            source = ROOT / module.replace(".", "/")
            assert source.is_dir() or source.with_suffix(".py").is_file()
        elif module.split(".")[0] in ("sideman", "tests"):
            loaded = importlib.import_module(module)
            for name in names:
                assert hasattr(loaded, name) or importlib.util.find_spec(f"{module}.{name}")
