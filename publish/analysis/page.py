"""One file, with nothing to fetch and no script."""

from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from catalog.analysis import Analysis
from catalog.version import __version__
from publish.analysis.charts import draw


def render_analysis(analysis: Analysis, name: str, simulated: bool = False) -> str:
    """`name` is the site's or the market's."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((files(__package__) / "page.html").read_text(encoding="utf-8"))
    return template.render(analysis=analysis, name=name, simulated=simulated, version=__version__, draw=draw)
