"""Numbers as people and spreadsheets spell them. What could mean two things is refused."""

import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas

from ..errors import InputError
from ..geodesy import Floats

_NUMBER = re.compile(
    r"""
    (?: [0-9]+ | (?<![\w.,]) (?=[.,][0-9]) )  # Digits; or none, before a bare fraction such as .5
    (?: [.,][0-9]+                            # Then any groups, after a point or a comma,
      | [ '’][0-9]{3} (?![0-9])               # or of three digits after a space or an apostrophe
    )*
    """,
    re.VERBOSE,
)
_SCIENTIFIC = re.compile(r"[+-]?[0-9]+(?:[.,][0-9]+)?e[+-]?[0-9]{1,3}")
_WHOLE_PART = re.compile(r"[0-9]*|[0-9]{1,3}(?:\D[0-9]{2,3})*\D[0-9]{3}")
"""Plain digits, or groups as in 1,234,567 and the Indian 12,34,567."""
_AMBIGUOUS = re.compile("[1-9][0-9]{0,2}[.,][0-9]{3}")
"""Such as 1,234, whose mark may be for decimals or for thousands."""
_NO_COUNT = re.compile(
    r"[%万千百億]|\b(k|m|mn|mio|mil|million\w*|thousand|hundred|tsd|lakh|crore|sq\w*|ft|ha)\b"
    r"|\b(famil|household|qm\b)|平方|平米|坪|世帯|[户戶]|가구"
)
"""What follows a number that is scaled, a share, an area or a count of households."""
_SEXAGESIMAL = re.compile(r"([0-9.]+) *[°º] *(?:([0-9.]+) *['′’] *(?:([0-9.]+) *(?:\"|′′|''|”))?)?")
"""Degrees, and perhaps minutes, and perhaps seconds."""

_NOT_ONE_NUMBER = "is not one plain number. Write it as one"


def text_of(cell: object) -> str:
    """A cell as trimmed text; empty where it holds nothing."""
    if cell is None or cell is pandas.NA or cell is pandas.NaT:
        return ""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return unicodedata.normalize("NFC", str(cell)).strip().strip("\u200b\ufeff")


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    texts = {_plain(cell) for cell in cells if isinstance(cell, str)}
    marks = {_proved_mark(token) for text in texts for token in _NUMBER.findall(text)}
    return {mark for mark in marks if mark}


def read_numbers(
    cells: pandas.Series, marks: set[str], *, whole: bool = False, signed: bool = False
) -> Floats:
    """The one number in each cell, such as "2,054人" or "about 100"; NaN where it has none.

    `marks` are the decimal marks that the column is known to use, and decide what "1.234" is.
    Failing that, it is 1234 in a column of `whole` numbers, and refused in any other.
    """
    numbers = []
    for row, cell in cells.items():
        try:
            number = _one_number(cell, marks, whole)
            if math.isinf(number) or (number < 0 and not signed):
                raise InputError("is no count. Give 0 or more, or leave the cell empty")
        except InputError as error:
            raise InputError(f"row {row}, {cells.name}: {text_of(cell)!r:.60} {error}.") from None
        numbers.append(number)
    return np.array(numbers, float)


def read_degrees(cell: object) -> float:
    """Such as 52.5, "52,5", "52.5° N" or "52°30'0\"N". NaN where the cell is none of them."""
    text = _plain(cell).replace(",", ".").removeprefix("'")
    sign = -1 if text.startswith(("-", "s", "w")) or text.endswith(("s", "w")) else 1
    text = re.sub(r"^[-+nsew] *| *[nsew]$", "", text)
    match = _SEXAGESIMAL.fullmatch(text)
    try:
        parts = [float(part or 0) for part in match.groups()] if match else [float(text or "nan")]
    except ValueError:
        return math.nan
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return sign * degrees if math.isfinite(degrees) else math.nan


def _plain(cell: object) -> str:
    """In lower case, with the digits of any script and the minus sign as in ASCII."""
    text = unicodedata.normalize("NFKC", text_of(cell)).casefold().replace("−", "-")
    return re.sub(r"[^\D0-9]", lambda digit: str(int(digit[0])), text)


def _one_number(cell: object, marks: set[str], whole: bool) -> float:
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return float(str(cell))
    text = _plain(cell)
    if _SCIENTIFIC.fullmatch(text):
        return float(text.replace(",", "."))
    tokens = [token for token in _NUMBER.findall(text) if token]
    if not tokens:
        return math.nan
    before, token, after = text.partition(tokens[0])
    if len(tokens) > 1 or _NO_COUNT.search(after):
        raise InputError(_NOT_ONE_NUMBER)
    number = _value(token, _decimal_mark(token, marks, whole))
    return -number if before.endswith("-") else number


def _decimal_mark(token: str, column_marks: set[str], whole: bool) -> str | None:
    """As the number's own spelling proves it, or else its column. None if it has no fraction."""
    if proved := _proved_mark(token):
        return proved
    if not re.search("[.,]", token) or (whole and len(column_marks) != 1):
        return None
    if len(column_marks) != 1:
        raise InputError("could be a fraction or thousands. Leave out the thousands marks")
    (mark,) = column_marks
    return mark


def _value(token: str, decimal_mark: str | None) -> float:
    if decimal_mark and decimal_mark in token:
        whole_part, _, fraction = token.rpartition(decimal_mark)
        fraction = fraction.replace(" ", "")
    else:
        whole_part = token
        fraction = ""
    if not _WHOLE_PART.fullmatch(whole_part) or not re.fullmatch("[0-9]*", fraction):
        raise InputError(_NOT_ONE_NUMBER)
    digits = re.sub("[^0-9]", "", whole_part)
    return float(f"0{digits}.{fraction}")


def _proved_mark(token: str) -> str | None:
    """The decimal mark that a number's own spelling proves: "1,234" proves none."""
    marks: list[str] = re.findall("[.,]", token)
    if not marks or _AMBIGUOUS.fullmatch(token):
        return None
    if len(marks) > 1 and marks[0] == marks[-1]:  # A mark that is repeated is for thousands.
        return "." if marks[0] == "," else ","
    return marks[-1]
