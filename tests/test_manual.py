"""The manual says what the code does."""

import re
import textwrap
from pathlib import Path

import pytest
from msgspec import structs

import sideman
from sideman.base.toml import convert
from sideman.corpus.builtin import builtin_corpus
from sideman.daemon.settings import parse_settings
from sideman.drummer.choosing.personality import signals
from sideman.drummer.control.controls import CONTROLS
from sideman.drummer.song.songs import Part, Song, read_setlist
from sideman.solver.changes import Add
from sideman.solver.problem import Problem
from sideman.solver.table import Table
from tests.support.engine import assets

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def examples(name, language="toml"):
    return [textwrap.dedent(text) for text in re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)]


def rows(text):
    """The cells of each row of each table, with whether that row is the table's head."""
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        for number, line in enumerate(table.splitlines()):
            if not line.startswith("|---"):
                yield number == 0, [cell.strip() for cell in line.split("|")[1:-1]]


def prose(path):
    return re.sub(r"```.*?```", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_somewhere(path):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8"))
    for name, anchor in links:
        target = path.parent / name if name else path
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [path.name for path in PAGES[1:] if f"docs/{path.name}" not in readme] == []


def test_the_card_has_every_control_with_its_cc():
    shown = {}
    for row in re.findall(r"^\| `.*", page("card"), re.MULTILINE):
        _, names, _, numbers, *_ = row.split("|")
        shown |= zip(re.findall(r"`(.*?)`", names), map(int, re.findall(r"\d+", numbers)), strict=True)
    assert shown == {name: spec.cc for name, spec in CONTROLS.items() if spec.cc is not None}
    assert [name for name in CONTROLS if f"`{name}`" not in page("card")] == []


def test_every_key_of_a_song_and_every_signal_is_explained():
    keys = [field.name for kind in (Song, Part) for field in structs.fields(kind)]
    assert [key for key in keys if f"`{key}`" not in page("setlist")] == []
    words = (*signals.NUMBERS, *signals.PATTERNS, *signals.WORDS)
    assert [word for word in words if f"`{word}`" not in page("personalities")] == []
    assert [word for word in signals.CONTEXTS if f"`{word}`" not in page("constraints")] == []


def test_the_examples_load(tmp_path):
    remapped, hands_free = (parse_settings(text, tmp_path / "a.toml") for text in examples("playing"))
    assert remapped.controls["fill"] == "note 21" and hands_free.hands_free.thin_out
    for name in ("setlist", "personalities"):
        (tmp_path / f"{name}.toml").write_text(examples(name)[0])
    assert [song.tempo for song in read_setlist(tmp_path / "setlist.toml", Song())] == [132, 72]
    on = assets()
    assert on.personalities[on.load_personality(str(tmp_path / "personalities.toml"))].waiting == {"wash"}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_no_page_has_targets_or_measurements_of_its_own(path):
    text = prose(path)
    assert [cells for is_head, cells in rows(text) if is_head and "Target" in cells] == []
    assert not re.search(r"^#+ Measured", text, re.MULTILINE)
    assert not re.search(r"miss(es|ed)? (the|its) target|target (is|of) \d", text)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_answers_are_not_called_replies(path):
    assert not re.search(r"\brepl(y|ies)\b", prose(path).replace("`drummer.replies`", ""), re.IGNORECASE)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_source_path_exists(path):
    roots = (ROOT, ROOT / "device/sideman")
    folders = {"bench", "training", "tests", "scripts", "systemd", "hw", "examples", "device"}
    folders |= {folder.name for folder in roots[1].iterdir() if folder.is_dir()}
    names = re.findall(r"`((\w+)/[\w./-]*)`", prose(path))
    sources = [name for name, folder in names if folder in folders]
    assert [name for name in sources if not any((root / name).exists() for root in roots)] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_script_that_is_named_exists(path):
    text = path.read_text(encoding="utf-8")
    modules = re.findall(r"python -m ((?:bench|training|hw)\.[\w.]+)", text)
    modules += [f"bench.{name}" for name in re.findall(r"NAME=([a-z][\w.]*)", text)]
    assert [name for name in modules if not (ROOT / f"{name.replace('.', '/')}.py").exists()] == []


def test_the_manual_names_every_benchmark():
    named = re.findall(r"(?:NAME=|python -m bench\.)(\w+)", page("figures") + page("contributing"))
    assert {path.stem for path in ROOT.glob("bench/[a-z]*.py")} - set(named) == set()


def test_a_cell_of_the_figures_holds_one_figure():
    measurements = page("figures").partition("## The drummer")[2]
    cells = [cell for is_head, row in rows(measurements) if not is_head for cell in row[1:]]
    assert cells
    assert [cell for cell in cells if cell and len(re.findall(r"\d[\d,.]*", cell)) != 1] == []


def test_the_readmes_figures_are_on_the_page_of_figures():
    headlines = PAGES[0].read_text(encoding="utf-8").partition("## Figures")[2].partition("## Limits")[0]
    quoted = {row[1] for is_head, row in rows(headlines) if not is_head}
    measured = {cell.strip("*") for _, row in rows(page("figures")) for cell in row}
    assert quoted and quoted <= measured


def test_the_architecture_names_every_thread_and_the_whole_api():
    code = "".join(path.read_text() for path in ROOT.glob("device/sideman/daemon/**/*.py"))
    threads = re.findall(r'threads\.start\(\s*"(.*?)"', code)
    assert "supervisor" in threads
    assert [name for name in ("audio", *threads) if f"| {name} |" not in page("architecture")] == []
    assert [name for name in sideman.__all__ if f"`sideman.{name}`" not in page("architecture")] == []


def test_the_contributors_constraint_works():
    made = {}
    exec(next(text for text in examples("contributing", "python") if "class Different" in text), made)
    problem = Problem(Table({"bar": [0, 1, 2, 3]}, {"source": ["a", "a", "a", "b"]}))
    problem.post(Add(convert({"kind": "different", "name": "move-on"}, made["Different"])))
    on_b = []
    for _ in range(6):
        unit = problem.solve()
        problem.increment(unit)
        on_b.append(unit == 3)
    assert on_b in ([True, False] * 3, [False, True] * 3)


def test_the_contributors_style_loads(home):
    (home / "grooves").mkdir()
    (home / "grooves/disco.groove").write_text(examples("contributing", "text")[0])
    assert "disco" in builtin_corpus().styles
