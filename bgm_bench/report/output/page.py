"""The report as one HTML page that needs no other file."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from bgm_bench import __version__
from bgm_bench.report.charts.render import Image
from bgm_bench.report.content import Best, Section


def to_html(title: str, provenance: str, sections: list[Section], images: dict[str, Image]) -> str:
    """The first section tells what was run, and the findings follow it."""
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: b64encode(content).decode()
    environment.tests["best"] = lambda cell: isinstance(cell, Best)
    return environment.get_template("page.html").render(
        title=title, provenance=provenance, sections=sections, images=images, version=__version__
    )
