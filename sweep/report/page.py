"""Writing `report.html`."""

from importlib.resources import files

import jinja2
from markupsafe import Markup

from sweep.analysis.state import state_of
from sweep.report.content import content
from sweep.store.files import atomically
from sweep.store.folder import Folder
from sweep.store.location import Location


def write_report(folder: Folder, **choices: object) -> Location:
    with state_of(folder) as state:
        shown = content(folder, folder.manifest(), state)
    own = files("sweep.report")
    assets = {
        "plotly": files("plotly") / "package_data" / "plotly.min.js",
        "style": own / "report.css",
        "charts": own / "charts.js",
        "population_charts": own / "population.js",
        "script": own / "report.js",
    }
    # All is escaped but these, which are code of ours and of Plotly's.
    code = {name: Markup(file.read_text(encoding="utf-8")) for name, file in assets.items()}
    loader = jinja2.PackageLoader("sweep.report", "")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["count"] = "{:,}".format
    template = environment.from_string((own / "report.html").read_text(encoding="utf-8"))
    policies = {policy["trial"]: policy for policy in shown["data"]["policies"]}
    path = folder.path / "report.html"
    with atomically(path) as scratch:
        scratch.write_text(template.render(**shown, **code, policies=policies), encoding="utf-8")
    return path
