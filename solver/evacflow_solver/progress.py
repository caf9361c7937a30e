"""How long work tells its caller how far it is."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Hears, several times a second, what share of the work is done. It may raise to stop the work."""


def no_progress(_share: float) -> None:
    """The `Progress` of a caller that does not follow the work."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """The `Progress` for the part of the work that lies between two shares of the whole."""
    return lambda share: progress(start + share * (end - start))
