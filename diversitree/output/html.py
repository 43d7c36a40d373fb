"""Filling the templates of web pages."""

from typing import Any


def render(package: str, template: str, **values: Any) -> str:
    """Fill a template from a package's `templates` folder. Every value is escaped."""
    from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

    loader = ChoiceLoader([PackageLoader(package), PackageLoader("diversitree.output")])
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.get_template(template).render(**values)
