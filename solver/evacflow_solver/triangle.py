"""Triangular fuzzy numbers, with the arithmetic of the paper's section 2.1."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Triangle:
    """A triangular fuzzy number: at least `low`, at most `high`, and most plausibly `likely`.

    Triangles can be added, subtracted and multiplied by a number. Iterating over one gives its
    three corners. Equations are numbered as in Amgain, Khanal and Dhamala (2025).

    Parameters
    ----------
    low, likely, high
        The corners, in any one unit.

    Raises
    ------
    ValueError
        Unless `low <= likely <= high`.

    Examples
    --------
    >>> print(2 * Triangle(8, 10, 14) + Triangle(1, 1, 1))
    (17, 21, 29)
    """

    low: float
    likely: float
    high: float

    def __post_init__(self) -> None:
        if not self.low <= self.likely <= self.high:
            raise ValueError(f"{self} is out of order. Give low, likely, high.")

    def __iter__(self) -> Iterator[float]:
        """The corners: low, likely, high."""
        return iter((self.low, self.likely, self.high))

    def __str__(self) -> str:
        return f"({self.low}, {self.likely}, {self.high})"

    def membership(self, value: float) -> float:
        """How plausible a value is (Eq. 1).

        Parameters
        ----------
        value
            A number in the unit of the corners.

        Returns
        -------
        float
            1 at `likely`, falling in a straight line to 0 at `low` and at `high`, and 0 beyond.
        """
        if value == self.likely:
            return 1
        if not self.low < value < self.high:
            return 0
        end = self.low if value < self.likely else self.high
        return (value - end) / (self.likely - end)

    def cut(self, alpha: float) -> tuple[float, float]:
        """The α-cut: the values whose membership is at least `alpha`.

        Parameters
        ----------
        alpha
            From 0, which gives `(low, high)`, to 1, which gives `(likely, likely)`.

        Returns
        -------
        tuple of float
            The least and the greatest of those values.

        Raises
        ------
        ValueError
            If `alpha` is not from 0 to 1.
        """
        if not 0 <= alpha <= 1:
            raise ValueError(f"alpha is {alpha}. Give a number from 0 to 1.")
        core = alpha * self.likely
        return core + (1 - alpha) * self.low, core + (1 - alpha) * self.high

    @property
    def rank(self) -> float:
        """The number by which triangles are compared: (low + 2 × likely + high) / 4 (Eq. 3)."""
        return (self.low + 2 * self.likely + self.high) / 4

    def __add__(self, other: "Triangle") -> "Triangle":
        """The sum of two triangles, corner by corner (Eq. 2)."""
        if not isinstance(other, Triangle):
            return NotImplemented
        return Triangle(self.low + other.low, self.likely + other.likely, self.high + other.high)

    def __sub__(self, other: "Triangle") -> "Triangle":
        """The difference of two triangles, from `low - other.high` to `high - other.low` (Eq. 2).

        It is wider than either, and may go below 0. For what is left of a capacity, use `less`.
        """
        if not isinstance(other, Triangle):
            return NotImplemented
        return self + -1 * other

    def less(self, other: "Triangle") -> "Triangle":
        """What is left of this capacity when a flow uses it: the modified backward pass (Eq. 4).

        Parameters
        ----------
        other
            The flow, in the same unit.

        Returns
        -------
        Triangle
            The difference corner by corner, with no corner below 0 or above the next one.

        Examples
        --------
        >>> print(Triangle(10, 10, 10).less(Triangle(2, 5, 9)))
        (1, 1, 1)
        """
        high = max(0, self.high - other.high)
        likely = max(0, min(high, self.likely - other.likely))
        low = max(0, min(likely, self.low - other.low))
        return Triangle(low, likely, high)

    def __mul__(self, factor: float) -> "Triangle":
        """Each corner times a number. A negative factor swaps `low` and `high`."""
        if isinstance(factor, Triangle):  # The product of two triangles is no triangle.
            return NotImplemented
        low, high = sorted((factor * self.low, factor * self.high))
        return Triangle(low, factor * self.likely, high)

    __rmul__ = __mul__


ZERO = Triangle(0, 0, 0)


def corner(triangle: Triangle, case: int) -> float:
    """A triangle's value in the case `LOW`, `LIKELY` or `HIGH`."""
    return (triangle.low, triangle.likely, triangle.high)[case]
