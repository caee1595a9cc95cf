"""No module of the package imports itself by way of others, even inside a function or only for types."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import sideman


def imports_in(package):
    """For each module in a package's folder, the modules of that package which it imports."""
    paths = {}
    for path in package.rglob("*.py"):
        name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        paths[name.removesuffix(".__init__")] = path
    imports = {}
    for module, path in paths.items():
        named = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                named.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                for alias in node.names:
                    submodule = f"{node.module}.{alias.name}"
                    named.add(submodule if submodule in paths else node.module)
        imports[module] = named & paths.keys()
    return imports


def circle_in(package):
    try:
        TopologicalSorter(imports_in(package)).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_the_package_has_no_import_circle():
    assert circle_in(Path(sideman.__file__).parent) == []


def test_a_circle_through_a_function_and_a_type_checking_block_is_found(tmp_path):
    package = tmp_path / "kit"
    package.mkdir()
    (package / "snare.py").write_text("def roll():\n    from kit import stick\n")
    (package / "stick.py").write_text("if TYPE_CHECKING:\n    from kit.snare import roll\n")
    assert set(circle_in(package)) == {"kit.snare", "kit.stick"}
