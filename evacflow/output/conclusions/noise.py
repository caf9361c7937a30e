"""Tells a gain that matters from the noise of the models."""

from ...durations import grain_s, spell_difference

LEAST_GAIN = 0.05
"""A smaller share of a time, or of the people lost, is taken for the models' noise. A guess."""


def matters(gain_s: int | None, of_s: int | None) -> bool:
    """Whether a gain is more than noise, and is sure to show between the two rounded times."""
    if gain_s is None or of_s is None:
        return False
    return gain_s >= max(LEAST_GAIN * of_s, grain_s(of_s))


def clear_gain(before_s: int | None, after_s: int | None) -> str:
    """It is empty unless it matters."""
    if before_s is None or after_s is None or not matters(before_s - after_s, before_s):
        return ""
    return spell_difference(before_s, after_s)


def in_a_row(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
