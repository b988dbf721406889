"""The templates, styles and scripts that lie beside the code."""

from functools import cache
from importlib import resources

from jinja2 import Environment, PackageLoader, StrictUndefined, Template


@cache
def template(package: str, name: str) -> Template:
    """Whatever it is given is escaped, so that names stay text."""
    environment = Environment(
        loader=PackageLoader(package, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name)


def asset(package: str, name: str) -> str:
    return (resources.files(package) / "assets" / name).read_text("utf-8")
