"""The figures of a report, as SVG."""

import io
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.errors import import_extra
from aspprice.research.experiments.study import Study, mean


class Chart(NamedTuple):
    title: str
    x_label: str
    y_label: str
    x: Floats
    #: One row a method.
    y: Floats
    logarithmic: bool = True


def charts(study: Study) -> Iterator[Chart]:
    times, runs = study.times, (1, 2)
    seconds = np.where(study.solved, np.minimum(study.seconds, study.time_limit), np.inf)
    if study.solved.any():
        solved = (seconds[..., None] <= times).sum(axis=runs)
        yield Chart("Runs solved against time", "seconds", f"runs solved, of {seconds[0].size}", times, solved * 1.0)
        fastest = np.minimum(seconds.min(axis=0), study.time_limit)
        ratios = seconds / np.maximum(fastest, 1e-9)
        factors = np.geomspace(1, max(2, ratios[study.solved].max()) * 1.1, 200)
        shares = (ratios[..., None] <= factors).mean(axis=runs)
        yield Chart(
            "Performance profile", "times the fastest method's seconds", "share of runs solved", factors, shares
        )
    for column, title in enumerate(("Objective against time", "Bound against time")):
        gaps = np.abs(study.gaps(study.curves[..., column]))
        # A mean starts once all the runs that ever have a value have one, so that it is over the same runs.
        whole = (~np.isnan(gaps)).sum(axis=runs) == (~np.isnan(gaps[..., -1:])).sum(axis=runs)
        yield Chart(title, "seconds", "mean % from the best value", times, np.where(whole, mean(gaps, runs), np.nan))
    steps = np.arange(1.0, study.iterations.shape[3] + 1)
    gaps, precision = study.gaps(study.iterations[..., 0]), study.iterations[..., 1]
    yield Chart("Gap per iteration", "iteration", "mean gap, %", steps, mean(gaps, runs), False)
    yield Chart(
        "Average precision per iteration", "iteration", "mean average precision", steps, mean(precision, runs), False
    )


def to_svg(chart: Chart, methods: list[str]) -> bytes:
    figure = import_extra("matplotlib.figure", "plot").Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    lines = [axes.plot(chart.x, y, ("-", "--", "-.")[k % 3], drawstyle="steps-post")[0] for k, y in enumerate(chart.y)]
    axes.set(
        title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label, xscale="log" if chart.logarithmic else "linear"
    )
    axes.spines[["top", "right"]].set_visible(False)
    # Matplotlib hides labels that begin with an underscore, and reads dollar signs as mathematics.
    legend = figure.legend(lines, ["method"] * len(lines), loc="outside right upper", frameon=False)
    for text, method in zip(legend.get_texts(), methods):
        text.set(text=method, parse_math=False)
    output = io.BytesIO()
    figure.savefig(output, format="svg")
    return output.getvalue()
