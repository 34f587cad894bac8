"""The report as one HTML page that needs nothing else."""

from collections.abc import Iterator
from importlib.resources import files

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from instances.faults import in_language
from planner.reporting import answer, payload, plan_charts, plan_tables
from planner.reporting.assumptions import assumption_tables
from planner.reporting.contents import Contents
from planner.reporting.hours import hours_section
from planner.reporting.map_payload import packed_shapes
from planner.reporting.overview import in_batches
from planner.reporting.studies import study_section
from planner.reporting.tables import cell_text

_SCRIPTS = ("data", "drawing", "lot", "band", "diagram", "map_canvas", "map", "worklist", "main")
_LISTED_VIOLATIONS = 20
_LISTED_OVERDUE = 6


def render_page(contents: Contents) -> Iterator[str]:
    """Piece by piece, as a nation's page has hundreds of megabytes."""
    instance = contents.instance
    return _template().generate(
        say=contents.words,
        contents=contents,
        instance=instance,
        money_warnings=in_language(instance.money_warnings, contents.words.lang),
        scope=answer.scope(contents),
        scenario=answer.scenario(contents),
        study=study_section(contents),
        overdue_places=plan_tables.overdue_table(contents, _LISTED_OVERDUE),
        finding_rows=answer.finding_rows(contents),
        violations=plan_tables.violations_table(contents, _LISTED_VIOLATIONS),
        network=plan_tables.lines_table(contents) if len(instance.line_rows) > 1 else None,
        cost_table=plan_tables.cost_table(contents),
        cost_chart=plan_charts.cost_chart(contents),
        spending=list(plan_charts.spending_charts(contents)),
        machines=list(plan_charts.machine_charts(contents)),
        limits=plan_tables.limits_table(contents),
        hours=hours_section(contents),
        outlook=[*plan_charts.condition_charts(contents), plan_charts.risk_chart(contents)],
        targets=list(plan_charts.target_charts(contents)),
        years=plan_tables.years_table(contents),
        assumptions=assumption_tables(contents),
        general=payload.general(contents),
        runs=payload.packed_runs(contents),
        lines=(
            payload.packed_line(contents, line, some) for lines, some in in_batches(contents.plan) for line in lines
        ),
        shapes=packed_shapes(instance),
        style=_asset("page.css") + _asset("map.css"),
        plotly=Markup(get_plotlyjs()),
        script=Markup("\n").join(_asset(f"{name}.js") for name in _SCRIPTS),
    )


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("planner.reporting", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    environment.globals["cell_text"] = cell_text
    return environment.get_template("page.html")


def _asset(name: str) -> Markup:
    return Markup((files("planner.reporting") / "assets" / name).read_text(encoding="utf-8"))
