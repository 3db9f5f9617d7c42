"""One scenario as one HTML page that needs nothing else."""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from guardband import __version__
from guardband.reports import plots
from guardband.reports.documents import groups_of
from guardband.reports.tables import shown_table
from guardband.reports.wording import exact, shortened, typeset
from guardband.studies.presentation import TONES, MapPlot, PlanPlot, Presentation
from guardband.studies.study import AnyStudy

if TYPE_CHECKING:
    from jinja2 import Template

MAX_TABLES = 30
MAX_PLOTS = 12
MAX_DATA_USES = 100

PLOT_STYLE = (files(__package__) / "plots.css").read_text("utf-8")
_STYLE = PLOT_STYLE + (files(__package__) / "report.css").read_text("utf-8")
STYLE_SOURCE = f"'sha256-{base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()}'"
CONTENT_SECURITY_POLICY = f"default-src 'none'; style-src {STYLE_SOURCE}; base-uri 'none'; form-action 'none'"


@cache
def _template() -> "Template":
    from jinja2 import Environment, StrictUndefined

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {
        "exact": exact,
        "shortened": shortened,
        "typeset": typeset,
        "count": "{:,}".format,
        "moment": lambda text: f"{text[:10]} {text[11:19]} UTC",
    }
    return environment.from_string((files(__package__) / "report.html").read_text("utf-8"))


def render_page(
    scenario: dict[str, Any],
    resolved_input: dict[str, Any] | None,
    study: AnyStudy | None,
    presentation: Presentation | None,
) -> str:
    """`scenario` is the finished resource. Without a presentation, its result is listed as it was stored."""
    given = scenario["input"]
    from_register = {name: value for name, value in (resolved_input or {}).items() if value != given.get(name)}
    shown_plots = list(presentation.plots[:MAX_PLOTS]) if presentation else []
    shown_plots.sort(key=lambda plot: not isinstance(plot, MapPlot | PlanPlot))  # a map leads
    listed = list(presentation.tables[:MAX_TABLES]) if presentation else []
    tables = [shown_table(table, is_csv=at == 0) for at, table in enumerate(listed)]
    leading = next((at for at, table in enumerate(listed) if table.leads), None)
    return _template().render(
        scenario=scenario,
        study=study,
        presentation=presentation,
        tone=TONES[scenario["outcome"]],
        figures=[plots.draw(plot) for plot in shown_plots],
        leading_table=None if leading is None else tables.pop(leading),
        tables=tables,
        stored_result=[] if presentation else groups_of(scenario["result"] or {}),
        inputs=groups_of(given),
        from_register=groups_of(from_register),
        max_tables=MAX_TABLES,
        max_data_uses=MAX_DATA_USES,
        version=__version__,
        style=Markup(_STYLE),
        policy=CONTENT_SECURITY_POLICY,
    )
