"""A run's summary, for the terminal."""

from collections.abc import Iterator

from ..durations import spell_duration
from ..output.answers import Answer
from ..output.clock import StartTime
from ..output.conclusions import conclude
from ..output.finding import Summary
from .terminal import plain


def print_summary(summary: Summary, start: StartTime = None) -> None:
    """What the report's first screen says, in its order."""
    told = conclude(summary, start)
    people = f"{summary['population']:,} people" if summary["population"] else "no limit on people"
    print(f"{plain(summary['name'])}: {people}, steps of {spell_duration(summary['step_s'])}\n")
    for sentence in filter(None, [told.no_bus, *told.gridlocks]):
        print(f"{plain(sentence)}\n")
    for answer in told.answers:
        print(f"{answer.title} ({answer.worth})", *_lines(answer), sep="\n")
    if any(figure.range for answer in told.answers for figure in answer.figures):
        print("Ranges, in brackets, cover roads that carry less or more.")
    for heading, findings in told.under_headings(has_people=bool(summary["population"])).items():
        print(f"\n{heading}", *(f"  {plain(str(finding))}" for finding in findings), sep="\n")
    lanes = summary["guessed"]["lanes"]
    speeds = summary["guessed"]["speeds"]
    print(f"\n{plain(summary['verdict'])}")
    print(f"Of the roads in use, {lanes:.0%} has guessed lanes and {speeds:.0%} guessed speeds.")


def spell_time(seconds: int | None) -> str:
    return spell_duration(seconds) if seconds else "never"


def _lines(answer: Answer) -> Iterator[str]:
    for figure in answer.figures:
        clock = f"  about {figure.clock}" if figure.clock else ""
        spread = f"  ({figure.range})" if figure.range else ""
        yield f"  {figure.label:<16}{figure.likely:>11}{clock}{spread}"
