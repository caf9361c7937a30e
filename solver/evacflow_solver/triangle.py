"""Triangular fuzzy numbers, with the arithmetic of the paper's section 2.1."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Triangle:
    """A number that is at least `low`, at most `high`, and most plausibly `likely`."""

    low: float
    likely: float
    high: float

    def __post_init__(self) -> None:
        if not self.low <= self.likely <= self.high:
            raise ValueError(f"{self} is out of order. Give low, likely, high.")

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.likely, self.high))

    def __str__(self) -> str:
        return f"({self.low}, {self.likely}, {self.high})"

    def membership(self, value: float) -> float:
        """Eq. 1: 1 at the likely value, falling in a straight line to 0 at either end."""
        if value == self.likely:
            return 1
        end = self.low if value < self.likely else self.high
        return (value - end) / (self.likely - end) if self.low < value < self.high else 0

    def cut(self, alpha: float) -> tuple[float, float]:
        """The α-cut: the ends of the values whose membership is at least `alpha`."""
        if not 0 <= alpha <= 1:
            raise ValueError(f"alpha is {alpha}. Give a number from 0 to 1.")
        core = alpha * self.likely
        return core + (1 - alpha) * self.low, core + (1 - alpha) * self.high

    @property
    def rank(self) -> float:
        """Eq. 3: the one number by which the paper compares triangles."""
        return (self.low + 2 * self.likely + self.high) / 4

    def __add__(self, other: "Triangle") -> "Triangle":
        """Eq. 2."""
        if not isinstance(other, Triangle):
            return NotImplemented
        return Triangle(self.low + other.low, self.likely + other.likely, self.high + other.high)

    def __sub__(self, other: "Triangle") -> "Triangle":
        """Eq. 2: the difference by the extension principle, which widens and may go below 0."""
        return self + -1 * other if isinstance(other, Triangle) else NotImplemented

    def less(self, other: "Triangle") -> "Triangle":
        """Eq. 4: what is left of a capacity, by the modified backward pass. It is never below 0."""
        high = max(0, self.high - other.high)
        likely = max(0, min(high, self.likely - other.likely))
        return Triangle(max(0, min(likely, self.low - other.low)), likely, high)

    def __mul__(self, factor: float) -> "Triangle":
        """A negative factor swaps the ends."""
        if isinstance(factor, Triangle):  # The product of two triangles is no triangle.
            return NotImplemented
        ends = sorted((factor * self.low, factor * self.high))
        return Triangle(ends[0], factor * self.likely, ends[1])

    __rmul__ = __mul__


ZERO = Triangle(0, 0, 0)
