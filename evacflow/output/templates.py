"""The pages' own files. Users' text enters them escaped, and is never parsed as a template."""

from importlib.resources import files

import jinja2

from ..durations import spell_duration

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__, "assets"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters |= {
    "count": lambda number: "–" if number is None else f"{number:,.0f}",
    "time": lambda seconds: "never" if seconds is None else spell_duration(round(seconds)),
    "percent": lambda share: f"{share:.0%}",
}


def asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text("utf-8")


def render(template: str, **values: object) -> str:
    return _ENVIRONMENT.get_template(template).render(asset=asset, **values)
