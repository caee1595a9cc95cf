"""Explains why text is not TOML in a musician's words: the cause, and the line as it should be."""

import re
from collections.abc import Collection

from sideman.base.toml_values import Repair, is_toml, repair_value

_LONGEST_LINE = 400
_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")
_HEADING = re.compile(r"(\[+)\s*([^\[\]=\"',]*[^\W\d][^\[\]=\"',]*?)\s*(\]*)\s*(?:#.*)?")
_SETTING = re.compile(r"([^\W\d][\w. -]*?)\s*(==?|:)\s*(.*)|([^\W\d][\w.-]*)\s+(.+)")
_INNER_SETTING = re.compile(r"""([\w-]+)\s*[=:]\s*("[^"]*"|'[^']*'|-?\d+,\d+|[^,{}\[\]]*[^,{}\[\]\s])""")
_TRAILING_COMMENT = re.compile(r"""\s+#[^"']*$""")


def explain_syntax(text: str, name: str, complaint: str, list_keys: Collection[str]) -> str:
    """`complaint` is the parser's. `list_keys` are the headings that take two brackets, such as `song`."""
    lines = [line.strip() for line in text.rstrip().split("\n")]
    place = _PLACE.search(complaint)
    cause = _PLACE.sub("", complaint)
    number = min(int(place[1]), len(lines)) if place and place[1] else _unfinished_line(lines)
    line = lines[number - 1]
    if cause.startswith("Unclosed array") and place and place[1]:
        before = max((i for i in range(number - 1) if lines[i][:1] not in ("", "#")), default=0)
        if line.startswith(("{", '"', "'")) and lines[before].endswith(("}", '"', "'")):
            return f"{name}, line {before + 1}: a comma is missing; write: {lines[before][:_LONGEST_LINE]},"
    where = f"{name}, line {number}"
    if repair := _repair_line(line, list_keys) if len(line) <= _LONGEST_LINE else None:
        return f"{where}: {repair.cause}; write: {repair.text}"
    if cause.startswith(("Cannot declare", "Cannot overwrite")):
        advice = "".join(f", or start the next one with [[{key}]]" for key in list(list_keys)[:1])
        return f"{where}: {line.partition('=')[0].strip()[:60]} is there twice; remove one{advice}"
    if cause.startswith("Unclosed array") or (line.endswith("[") and "=" in line):
        return f"{where}: a list is not closed; put a comma between its items, and ] after the last"
    if re.fullmatch(r"[\w.-]+\s*=\s*(#.*)?", line):
        return f"{where}: there is nothing after =; give a value, or remove the line"
    return f"{where}: is not valid TOML: {cause[:1].lower()}{cause[1:200]}"


def _unfinished_line(lines: list[str]) -> int:
    """Where the trouble starts, when the parser only noticed it at the end of the file."""
    for number, line in enumerate(lines, 1):
        if re.fullmatch(r"[\w.-]+\s*=\s*'[^']*", line):
            return number
    return len(lines)


def _repair_line(line: str, list_keys: Collection[str]) -> Repair | None:
    if heading := _HEADING.fullmatch(line):
        key = heading[2]
        is_list = key.lower() in list_keys or (len(heading[1]) > 1 and len(heading[3]) > 0 and "." in key)
        right = f"[[{key}]]" if is_list else f"[{key}]"
        if line.startswith(right) and len(heading[1]) == len(heading[3]):
            return None
        cause = f"each {key} starts with two brackets" if is_list else "a heading has a bracket on each side"
        return Repair(cause, right) if is_toml(right) else None
    if line.startswith(("//", ";", "--")):
        return Repair("a comment starts with #", "# " + line.lstrip("/;- "))
    if line.startswith("{"):
        return _repair_inner(line, f"list = [{line}]")
    if is_toml(line):
        return None
    repair = _repair_setting(_TRAILING_COMMENT.sub("", line))
    return repair if repair and is_toml(repair.text) else None


def _repair_setting(line: str) -> Repair | None:
    found = _SETTING.fullmatch(line)
    if not found:
        return None
    key = found[1] or found[4]
    value = found[3] or found[5]
    if not value:
        return None
    if found[2] == "=" and value.startswith(("{", "[")) and "{" in value:
        return _repair_inner(line, line)
    repair = repair_value(value) or Repair("", value)
    cause = repair.cause
    if found[2] != "=":
        cause = "a setting needs = between its key and its value, and a remark needs # before it"
    elif " " in key:
        cause = "a key has _ in place of a space"
    return Repair(cause, f"{key.replace(' ', '_')} = {repair.text}") if cause else None


def _repair_inner(line: str, whole: str) -> Repair | None:
    """A line with tables in braces. `whole` is the same as a document of its own."""
    causes = []

    def repaired(setting: re.Match[str]) -> str:
        repair = repair_value(setting[2])
        if repair:
            causes.append(repair.cause)
        elif "=" not in setting[0][: setting.start(2) - setting.start()]:
            causes.append("a setting needs = between its key and its value")
        return f"{setting[1]} = {repair.text if repair else setting[2]}"

    if is_toml(whole):
        return None
    text = _INNER_SETTING.sub(repaired, line)
    if re.search(r"\}\s*\{", text):
        causes.append("a comma is missing")
        text = re.sub(r"\}\s*\{", "}, {", text)
    return Repair(causes[0], text) if causes and is_toml(whole.replace(line, text)) else None
