"""Writing `report.html`."""

from collections.abc import Mapping
from importlib.resources import files

import jinja2
from markupsafe import Markup

from sweep.analysis.decision import checked_pay
from sweep.analysis.views import view_of
from sweep.report.content import content
from sweep.store.files import atomically
from sweep.store.folder import Folder
from sweep.store.location import Location

_SCRIPTS = ("charts.js", "tables.js", "saving.js", "decision.js", "fit.js", "population.js")


def write_report(
    folder: Folder,
    *,
    pay: float | None = None,
    cost: str | None = None,
    define: Mapping[str, str] | None = None,
) -> Location:
    pay = None if pay is None else checked_pay(pay)
    with view_of(folder.path, define=define, cost=cost) as state:
        shown = content(folder, folder.manifest(), state, pay, cost)
    own, plotly = files("sweep.report"), files("plotly") / "package_data" / "plotly.min.js"
    # All is escaped but these, which are code of ours and of Plotly's.
    style, *scripts = (
        Markup(file.read_text(encoding="utf-8"))
        for file in (own / "report.css", plotly, *(own / name for name in (*_SCRIPTS, "report.js")))
    )
    loader = jinja2.PackageLoader("sweep.report", "")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["count"] = "{:,}".format
    policies = {policy["trial"]: policy for policy in shown["data"]["policies"]}
    page = environment.get_template("report.html").render(
        **shown, style=style, scripts=scripts, policies=policies
    )
    path = folder.path / "report.html"
    with atomically(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
    return path
