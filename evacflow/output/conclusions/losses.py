"""Who is not safe, and where they are from."""

from evacflow_solver.cases import CASE_NAMES, LIKELY

from ...durations import spell_duration
from ..answers import count_range, estimates_of
from ..finding import Finding, Summary

_MOST_PLACES = 3


def tell_not_safe(summary: Summary) -> list[Finding]:
    if summary["not_safe"] is None:
        return []
    findings = [
        _without_a_bus(summary),
        _unreachable(summary),
        *(_never_safe(summary, *each) for each in estimates_of(summary).items()),
        _in_the_shadow(summary),
        _at_the_horizon(summary),
    ]
    return [finding for finding in findings if finding]


def _without_a_bus(summary: Summary) -> Finding | None:
    if not (buses := summary.get("buses")):
        return None
    counts = [buses["need"] - case["people"] for case in buses["cases"].values()]
    if not any(counts):
        return None
    lost = _how_many(counts, "is left behind", "are left behind")
    return Finding(f"Of those who need a bus, {lost}.")


def _unreachable(summary: Summary) -> Finding | None:
    counts = [case["unreachable"] for case in summary["cases"].values()]
    if not any(counts):
        return None
    where = _where(summary["not_safe"]["unreachable"], counts)
    lead = _how_many(counts, "has no road to safety", "have no road to safety")
    return Finding(f"{lead}.", f"{where} The times leave them out.".lstrip())


def _never_safe(summary: Summary, answer: str, cases: list[Summary]) -> Finding | None:
    counts = [case["left_behind"] for case in cases]
    if not any(counts) or (answer == "orders" and summary["orders"]["routes_are_advice"]):
        return None
    is_hazard = all(case["caught"] == case["left_behind"] for case in cases)
    fate = "caught by the hazard" if is_hazard else "never safe"
    when = "With no plan" if answer == "expected" else "With the orders"
    detail = _where(summary["not_safe"][answer], counts)
    if not is_hazard and (caught := cases[LIKELY]["caught"]):
        detail = f"The hazard catches {caught:,} of them. {detail}"
    return Finding(f"{when}, {_how_many(counts, f'is {fate}', f'are {fate}')}.", detail)


def _in_the_shadow(summary: Summary) -> Finding | None:
    if summary["shadow"] is None:
        return None
    counts = [summary["shadow"]["expected"][case]["left_behind"] for case in CASE_NAMES]
    if not any(counts):
        return None
    lost = _how_many(counts, "is never safe with no plan", "are never safe with no plan")
    return Finding(f"Of those who leave from around the danger area, {lost}.")


def _at_the_horizon(summary: Summary) -> Finding | None:
    """Only where the scenario's own horizon ends the best plan early."""
    left_behind = summary["cases"]["likely"]["left_behind"]
    if not left_behind or left_behind <= summary["not_safe"]["at_best"]["likely"]:
        return None
    horizon = spell_duration(summary["horizon_s"])
    groups = (summary.get("groups") or {}).values()
    if len({group["per_vehicle"] for group in groups} - {None}) > 1:
        plan = "the plan on the map, which counts cars,"
    elif summary.get("buses"):
        plan = "the best plan, with these buses,"
    else:
        plan = "even the best plan"
    return Finding(f"At the horizon, after {horizon}, {plan} leaves {left_behind:,}.")


def _how_many(counts: list[int], singular: str, plural: str) -> str:
    """Such as "12 are caught (3 to 49 if roads carry more or less)"."""
    if not counts[LIKELY]:
        roads = "less" if counts[0] == max(counts) else "more"
        return f"{max(counts):,} {singular if max(counts) == 1 else plural} if roads carry {roads}"
    text = f"{counts[LIKELY]:,} {singular if counts[LIKELY] == 1 else plural}"
    spread = count_range(counts)
    return f"{text} ({spread} if roads carry more or less)" if spread else text


def _where(places: list[Summary], counts: list[int]) -> str:
    people = counts[LIKELY] or max(counts)
    named = places[:_MOST_PLACES]
    if not named:
        return ""
    first, *others = named
    if not others and first["people"] >= people:
        return f"{'That person is' if people == 1 else 'All are'} from {first['name']}."
    parts = [f"{first['people']:,} {'is' if first['people'] == 1 else 'are'} from {first['name']}"]
    parts += [f"{place['people']:,} from {place['name']}" for place in others]
    if len(places) > len(named):
        parts.append("others from elsewhere")
    return f"Of them, {'; '.join(parts)}."
