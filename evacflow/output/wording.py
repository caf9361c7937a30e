"""Fits users' names into a line of text."""

import re

import numpy as np


def one_line(text: str) -> str:
    """Without line breaks and control characters."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())


def clipped(text: str, most: int) -> str:
    line = one_line(text)
    return line if len(line) <= most else line[: most - 1].rstrip() + "…"


def joined(names: list[str]) -> str:
    """Such as "A, B and C"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def some_of(names: tuple[str, ...] | list[str], most: int) -> str:
    """As many as fit in about so many characters, and a count of the rest."""
    shown = [clipped(name, most) for name in names]
    fitting = max(int((np.cumsum([len(name) + 2 for name in shown]) <= most).sum()), 1)
    rest = len(shown) - fitting
    return joined([*shown[:fitting], f"{rest} more"] if rest > 0 else shown)
