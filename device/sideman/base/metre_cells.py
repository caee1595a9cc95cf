"""A time signature in a spreadsheet's cell, which the spreadsheet may have turned into a date."""

import re

_MONTHS = (
    "jan|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz|mrt",
    "apr|avr|abr",
    "may|mai|mei|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|déc|dic",
)
_NUMERIC_DATE = re.compile(
    r"\d{4}[-/.](\d\d?)[-/.](\d\d?)(?:[ t]0?0:00(?::00)?)?|(\d\d?)[-/.](\d\d?)[-/.](?:\d\d|\d{4})"
)
_NAMED_DATE = re.compile(r"(\d\d?)[-/. ]+([^\W\d]{3,9})\.?(?:[-/ ]\d{2,4})?|([^\W\d]{3,9})[-/. ]+(\d\d?)")


def plain_metre(cell: str) -> str:
    """`03-Apr`, `Mar-04`, `2026-04-03` and `3-4` are all `3/4`. Anything else is given back as it is.

    Day and month may be either way round, so the 4 or the 8 is the lower figure. 4 with 8 could be either.
    """
    text = cell.strip().lstrip("'").lower()
    if text in ("c", "common", "common time"):
        return "4/4"
    if written := re.fullmatch(r"0?(\d\d?)\s*[-/_:|]\s*0?(\d\d?)", text):
        return f"{written[1]}/{written[2]}"
    if whole := re.fullmatch(r"(\d\d?)(?:[.,]0+)?", text):
        return whole[1]
    figures = _day_and_month(text)
    if figures == [2, 2]:
        return "2/2"
    for lower in (4, 8):
        if lower in figures and sorted(figures) != [4, 8]:
            return f"{sum(figures) - lower}/{lower}"
    return cell


def _day_and_month(text: str) -> list[int]:
    if date := _NUMERIC_DATE.fullmatch(text):
        return [int(figure) for figure in date.groups() if figure]
    if date := _NAMED_DATE.fullmatch(text):
        for number, month in enumerate(_MONTHS, 1):
            if re.match(month, date[2] or date[3]):
                return [int(date[1] or date[4]), number]
    return []
