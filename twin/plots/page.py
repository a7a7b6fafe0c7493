"""One HTML file that opens offline, from a Jinja template that extends `base.html`.

A template fills the blocks `title`, `subtitle` and `content`, and may fill `nav`, `style` and
`script`. It shows a Plotly figure with `{{ figure | plot }}`, and has the filters `number`,
`percent`, `count(noun)`, `duration(clock)` and `moment(clock)`. Its classes are in `page.css`.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import plotly.graph_objects as go
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from twin.analysis.explain.wording import listing
from twin.plots import theme


def render_page(template: str, context: Mapping[str, Any], package: str = "twin.plots") -> str:
    """Fill `template`, a file in the `templates` folder of `package`. All text is escaped."""
    page = _environment(package).get_template(template)
    return page.render({**context, "plotly_js": Markup(get_plotlyjs())})


def embed(data: object) -> Markup:
    """JSON that cannot end the `<script>` element that holds it."""
    return Markup(to_json_plotly(data, engine="json").replace("<", "\\u003c"))


def plot(figure: go.Figure, name: str | None = None) -> Markup:
    """An element that `page.js` draws `figure` in. `name` becomes its id."""
    return Markup(
        '<figure class="plot"{id} style="min-height: {height}px">'
        '<script type="application/json">{figure}</script></figure>'
    ).format(
        id=Markup(' id="{}"').format(name) if name else "",
        height=figure.layout.height or 360,
        figure=embed(figure.to_plotly_json()),
    )


@cache
def _environment(package: str) -> Environment:
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("twin.plots")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        plot=plot,
        embed=embed,
        number=theme.number,
        percent=theme.percent,
        count=theme.count,
        duration=theme.length,
        moment=theme.moment,
        listing=listing,
    )
    environment.globals.update(colours=theme.COLOURS, font=Markup(theme.FONT), config=theme.CONFIG)
    return environment
