"""Writes an experiment's report: one self-contained page, and each table as CSV and LaTeX."""

import base64
import html
import logging
from pathlib import Path

import numpy as np

from aspprice.base.errors import UnavailableError, plural
from aspprice.io.files import write_atomically
from aspprice.research.experiments.figures import charts, to_svg
from aspprice.research.experiments.store import Store
from aspprice.research.experiments.study import Study
from aspprice.research.experiments.summaries import tables
from aspprice.research.experiments.table import Table

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #20242b; max-width: 1200px; margin: 2em auto; padding: 0 1em }
p { color: #555; max-width: 60em }
img { width: 590px; max-width: 100% }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2em .7em; border-bottom: 1px solid #ddd; text-align: right }
th { vertical-align: bottom; border-color: #888 }
.l { text-align: left; white-space: pre }
"""


def write_report(folder: Path) -> Path:
    study = Study(Store(folder))
    plan, (summary, *details) = study.plan, tables(study)
    (folder / "tables").mkdir(exist_ok=True)
    for stale in ("failures", "significance", "families", "stages"):
        for suffix in ("csv", "tex"):
            (folder / "tables" / f"{stale}.{suffix}").unlink(missing_ok=True)
    for table in (summary, *details):
        for suffix, text in (("csv", table.to_csv()), ("tex", table.to_latex())):
            write_atomically(folder / "tables" / f"{table.name}.{suffix}", text)
    about = (
        f"aspprice {plan['command']} on {plural(len(study.instances), 'instance')} with "
        f"{plural(len(study.seeds), 'seed')}, for up to {study.time_limit:g} s a run on "
        f"{plural(plan['threads'], 'thread')}. {', '.join(sorted(study.versions))}"
    )
    methods = [
        [name, ", ".join(f"{k} = {v}" for k, v in settings.items())] for name, settings in plan["methods"].items()
    ]
    title = html.escape(plan["title"])
    page = [
        f"<!doctype html><html lang=en><meta charset=utf-8><title>{title}</title><style>{_STYLE}</style>",
        f"<meta name=viewport content='width=device-width'><h1>{title}</h1><p>{html.escape(about)}</p>",
        _with_downloads(summary),
        _figures(study),
        *map(_with_downloads, details),
        Table("methods", "Methods", "", ["method", "settings"], methods).to_html(),
    ]
    write_atomically(folder / "report.html", "\n".join(page))
    return folder / "report.html"


def _data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _with_downloads(table: Table) -> str:
    forms = (("CSV", "csv", table.to_csv()), ("LaTeX", "tex", table.to_latex()))
    links = (
        f'<a download="{table.name}.{suffix}" href="{_data_url("text/plain", text.encode())}">{label}</a>'
        for label, suffix, text in forms
    )
    return f"{table.to_html()}<p>{' · '.join(links)}</p>"


def _figures(study: Study) -> str:
    drawn = [chart for chart in charts(study) if not np.isnan(chart.y).all()]
    try:
        return "".join(
            f'<img alt="{c.title}" src="{_data_url("image/svg+xml", to_svg(c, study.methods))}">' for c in drawn
        )
    except UnavailableError as error:
        logging.getLogger("aspprice").warning("the report has no figures: %s", error)
        return f"<p>No figures: {html.escape(str(error))}</p>"
