"""A result as one self-contained web page."""

from __future__ import annotations

from ..model.ode import OdeModel
from ..result import Result
from .html_result import HEADINGS, finding_cells, footer, overview, sections
from .markup import Html, joined, page, sortable_table, tag
from .network import draw_network
from .remedies import remedies
from .summary import small_print, title


def format_page(result: Result, model: OdeModel | None = None) -> str:
    """Without the model, the page goes without the network and the equations."""
    return page(
        title(result) or "Structural identifiability",
        overview(result),
        _titled("The network", draw_network(model, result)) if model else Html(),
        _titled("Verdicts", sortable_table(HEADINGS, finding_cells(result))),
        sections(remedies(result), "h2"),
        _titled("The equations", _equations(model)) if model else Html(),
        sections(small_print(result), "h2"),
        footer(result),
    )


def _titled(heading: str, content: Html) -> Html:
    return joined([tag("h2", heading), content])


def _equations(model: OdeModel) -> Html:
    return Html()
