"""Filling in the HTML templates of the plan's report and the experiment's."""

from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined


def asset(name: str, package: str = __package__) -> str:
    """A file in a package's `web` folder."""
    return (files(package) / "web" / name).read_text(encoding="utf-8")


def render(template: str, **values: object) -> str:
    """Every value is escaped, and a name that is not given is an error. It may include an `asset`."""
    jinja = Environment(
        loader=FunctionLoader(asset),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    jinja.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return jinja.from_string(template).render(values)
