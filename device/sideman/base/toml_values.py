"""Works out what a badly written TOML value was meant to be, so that an error can show it."""

import json
import re
import tomllib
from typing import NamedTuple

from sideman.base.text import number_in, truth_in

_CURLY_QUOTES = "\u2018\u2019\u201a\u201c\u201d\u201e\u00ab\u00bb"
_QUOTES = _CURLY_QUOTES + "\"'"
_BACKSLASH = "a path takes / in place of \\"
_PATH_KEYS = "scene|kits?|corpora|setlist|personality|extends|rehearsal|files?"
_PROSE_KEY = re.compile(r"(?i)\b(?:name|title|chart|pins)\s*=\s*$")
_SETTING = re.compile(r"""\s*([\w.-]+)\s*=\s*("[^"]*"|'[^']*'|[^#"']*[^#"'\s])\s*(?:#.*)?""")


class Repair(NamedTuple):
    cause: str
    text: str


def is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def repair_value(value: str) -> Repair | None:
    """None if the value is right as it is, or too odd to guess at."""
    if is_toml(f"key = {value}"):
        return None
    if value.endswith((",", ";")) and value.rstrip(",; "):
        rest = value.rstrip(",; ")
        return repair_value(rest) or Repair(f"a line does not end in {value[-1]}", rest)
    if value.startswith("["):
        return _repair_list(value)
    if "\\" in value:
        return Repair(_BACKSLASH, _quoted(re.sub(r"\\+", "/", value.strip(_QUOTES))))
    if value[0] in _QUOTES or value[-1] in _QUOTES:
        return _repair_quotes(value)
    if (number := number_in(value)) is not None:
        cause = "a number is written in plain digits, with no unit"
        if "," in value:
            cause = "a decimal takes a point, not a comma"
        return Repair(cause, f"{number:.10g}")
    truth = truth_in(value)
    if truth is not None and value.lower() in ("true", "false", "yes", "no"):
        return Repair("yes and no are true and false, in small letters", str(truth).lower())
    return Repair("text needs quotes", _quoted(value))


def _repair_quotes(value: str) -> Repair:
    inner = value[1:] if value[0] in _QUOTES else value
    if inner and inner[-1] in _QUOTES:
        inner = inner[:-1]
    if value[0] in _CURLY_QUOTES or value[-1] in _CURLY_QUOTES:
        return Repair("text needs straight quotes, not curly ones", _quoted(inner))
    if value[0] == value[-1] and len(value) > 1:
        return Repair("the text has a quote inside it", _quoted(inner))
    return Repair("text needs the same quote at each end", _quoted(inner))


def _repair_list(value: str) -> Repair | None:
    if not value.endswith("]") or "[" in value[1:]:
        return None
    items = [item.strip() for item in value[1:-1].split(",") if item.strip()]
    repairs = [repair_value(item) or Repair("", item) for item in items]
    causes = [repair.cause for repair in repairs if repair.cause]
    return Repair(causes[0], f"[{', '.join(repair.text for repair in repairs)}]") if causes else None


def repair_path(line: str) -> Repair | None:
    r"""A Windows path can be valid TOML and still wrong: `"scenes\rain.toml"` holds a carriage return."""
    if "\\" not in line or len(line) > 1000 or line.lstrip().startswith("#"):
        return None
    has_path_key = re.match(rf"(?i)\s*(?:\w+\.)?(?:{_PATH_KEYS})\s*=", line)
    for found in re.finditer(r""""(?:\\.|[^"\\])*"|'[^']*'|#.*""", line):
        if _PROSE_KEY.search(line[: found.start()]):
            continue
        text = found[0]
        is_path = has_path_key or re.search(r'\.[A-Za-z]\w{2,8}"$', text)
        if text[0] == '"' and is_path and re.search(r"\\[bfnrt]", text.replace("\\\\", "")):
            return Repair(_BACKSLASH, line.strip().replace(text, re.sub(r"\\+", "/", text)))
    return None


def retyped(line: str, cause: str) -> str | None:
    """The line with its value as the type that `cause` says was expected, if it can be that."""
    wanted = cause.partition(", got")[0]
    if not wanted.startswith("expected") or wanted == cause or len(line) > 400:
        return None
    if heading := re.fullmatch(r"\s*(\[+)([\w. -]+)\]+\s*(?:#.*)?", line):
        key = heading[2].strip()
        return {("expected a list", "["): f"[[{key}]]", ("expected a table", "[["): f"[{key}]"}.get(
            (wanted, heading[1])
        )
    setting = _SETTING.fullmatch(line)
    if not setting or setting[2].startswith(("[", "{")):
        return None
    key = setting[1]
    bare = setting[2].strip("\"'")
    number = number_in(bare)
    if "number" in wanted and number is not None and ("whole" not in wanted or number.is_integer()):
        return f"{key} = {number:.10g}"
    if "true or false" in wanted and truth_in(bare) is not None:
        return f"{key} = {str(truth_in(bare)).lower()}"
    if wanted == "expected text in quotes":
        return f"{key} = {_quoted(bare)}"
    if wanted == "expected a list" and key.lower() != "parts":
        return f"{key} = [{setting[2]}]"
    return None
