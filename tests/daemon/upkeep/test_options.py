import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.base.text import decode
from sideman.daemon.upkeep.options import DEFAULTS, installer_flags, parse_options

CHECKOUT = Path(__file__).parents[3]


def test_the_file_on_a_new_card_names_every_option_at_its_default():
    text = (CHECKOUT / "image/sideman.txt").read_text()
    assert parse_options(text, "") == DEFAULTS
    assert all(f"\n{key} = {value}\n" in text for key, value in DEFAULTS.items())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_a_laptop_saves_it(encoding):
    text = "DAC : \u201cHiFiBerry-DAC\u201d # the blue one\r\n\r\n  Din=On\r\npage =\r\n"
    options = parse_options(decode(text.encode(encoding), ""), "")
    assert installer_flags(options) == ["--dac", "hifiberry-dac", "--din", "--no-web", "--no-hotspot"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("dinn = yes", "no option 'dinn'.*din"),
        ("page yes", "write an option and its value"),
        ("page = maybe", "page must be yes or no"),
        ("dac = yes", "dac must be none or an overlay"),
        ("dac = a; reboot", "dac must be none or an overlay"),
        ("din = yes", "din is set twice"),
    ],
)
def test_a_wrong_line_is_named(line, cause):
    with pytest.raises(SidemanError, match=f"^sideman.txt line 2: {cause}"):
        parse_options(f"din = no\n{line}", "sideman.txt")


@given(st.lists(st.sampled_from([*DEFAULTS, "=", " ", "\n", "yes", "#", "-"]) | st.text(max_size=3)))
def test_any_text_is_refused_or_gives_plain_flags(pieces):
    with suppress(SidemanError):
        flags = installer_flags(parse_options("".join(pieces), ""))
        assert len(flags) == 5 and flags[1][0].isalnum() and flags[1].isascii() and " " not in flags[1]


@pytest.mark.parametrize("value", ["yes", "no"])
def test_the_installer_knows_every_flag(value):
    flags = installer_flags(dict.fromkeys(DEFAULTS, value))
    subprocess.run([CHECKOUT / "systemd/install.sh", *flags, "--help"], check=True, capture_output=True)
