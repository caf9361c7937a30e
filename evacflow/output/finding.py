"""A statement for the first screen of a report, which follows from the summary alone."""

from typing import Any, NamedTuple

Summary = dict[str, Any]


class Finding(NamedTuple):
    """A short statement, and what backs it up."""

    lead: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.lead} {self.detail}".rstrip()
