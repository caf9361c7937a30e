"""Pydantic's errors in a planner's words."""

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ..errors import InputError


def explain(error: ValidationError) -> InputError:
    """The first thing that is wrong: its key, its value and the remedy."""
    first = error.errors()[0]
    path = [part for part in first["loc"] if not _is_type_name(part)]
    problem = _problem(first, path)
    message = f"{_dotted(path)}: {problem}" if path else problem
    parts = [str(part + 1) if isinstance(part, int) else part for part in path]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, InputError) and cause.key:  # The check of a table blames one of its keys.
        parts.append(cause.key)
        problem = cause.problem
    return InputError(message, key=".".join(parts) or None, problem=problem)


def _is_type_name(part: str | int) -> bool:
    """Among the keys, pydantic also lists the member of a union that it tried."""
    return part in ("str", "int", "float") or "[" in str(part)


def _dotted(path: list[str | int]) -> str:
    """Such as `shelters.places[1].lon`, where the first of a list is 1."""
    parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path]
    return "".join(parts).removeprefix(".")


def _problem(error: ErrorDetails, path: list[str | int]) -> str:
    given = f"{error['input']!r:.80}"
    match error["type"]:
        case "value_error":  # Raised by one of our own checks, which words it itself.
            return str(error["ctx"]["error"])
        case "missing":
            return "is missing. Add it."
        case "model_type" | "dict_type":
            return f"is {given}. Give a table of keys, as [{path[-1]}] or {{ key = value }}."
        case "tuple_type":
            return f"is {given}. Give a list, in square brackets."
        case _:
            rule = error["msg"].replace("Input", "It").replace("Tuple", "It")
            return f"is {given}. {rule}.{_hint(error, str(path[-1]))}"


def _hint(error: ErrorDetails, key: str) -> str:
    """The likeliest slip behind a value of the wrong type or size."""
    if isinstance(error["input"], str) and error["type"] in ("int_type", "float_type", "bool_type"):
        return " Write it without quotation marks, and with no unit."
    if key == "lat":
        return " Are lat and lon swapped?"
    if key.endswith("_m") and error["type"].startswith("greater_than"):
        return " It is in metres, not kilometres."
    return ""
