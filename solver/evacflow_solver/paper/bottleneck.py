"""The two ways to take the least of several triangles."""

from collections.abc import Callable, Sequence

from ..triangle import Triangle

Rule = Callable[[Sequence[Triangle]], Triangle]


def by_corner(triangles: Sequence[Triangle]) -> Triangle:
    """It fits every one of them, and equals the printed choice wherever that fits too."""
    return Triangle(*map(min, zip(*triangles, strict=True)))


def by_rank(triangles: Sequence[Triangle]) -> Triangle:
    """As printed. It may not fit: (10, 10, 10) ranks below (2, 11, 30)."""
    return min(triangles, key=lambda triangle: triangle.rank)


RULES: dict[str, Rule] = {"corner": by_corner, "rank": by_rank}
