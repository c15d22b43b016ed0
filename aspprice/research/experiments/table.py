"""A table as HTML, CSV and LaTeX. Text stays text in each."""

import csv
import html
import io
import math
from dataclasses import dataclass
from typing import Any

from aspprice.io.writing import spreadsheet_text

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "†": r"\dag{}",
    "\n": " ",
}


@dataclass(frozen=True)
class Table:
    #: The stem of its files.
    name: str
    title: str
    note: str
    headings: list[str]
    rows: list[list[Any]]

    def _alignments(self) -> list[str]:
        return ["l" if isinstance(cell, str) else "r" for cell in (self.rows[0] if self.rows else self.headings)]

    def to_html(self) -> str:
        def row(cells: list[Any], tag: str) -> str:
            aligned = zip(self._alignments(), map(html.escape, map(_show, cells)))
            return "<tr>" + "".join(f"<{tag} class={side}>{text}</{tag}>" for side, text in aligned) + "</tr>"

        body = "\n".join([row(self.headings, "th"), *(row(cells, "td") for cells in self.rows)])
        caption = f"<h2>{html.escape(self.title)}</h2><p>{html.escape(self.note)}</p>"
        return f"{caption}<div class=scroll><table>{body}</table></div>"

    def to_csv(self) -> str:
        output = io.StringIO()
        csv.writer(output).writerows([map(_csv_field, cells) for cells in [self.headings, *self.rows]])
        return output.getvalue()

    def to_latex(self) -> str:
        def line(cells: list[Any]) -> str:
            return " & ".join("".join(_LATEX.get(c, c) for c in _show(cell)) for cell in cells) + r" \\"

        alignment = "".join(self._alignments())
        lines = [line(self.headings), r"\hline", *map(line, self.rows)]
        return "\n".join([rf"\begin{{tabular}}{{{alignment}}}", *lines, r"\end{tabular}", ""])


def _show(cell: Any) -> str:
    if not isinstance(cell, float):
        return str(cell)
    if math.isnan(cell):
        return "-"
    return (
        f"{cell:.1e}"
        if 1e-9 < abs(cell) < 1e-3
        else f"{cell:.3f}".rstrip("0").rstrip(".").replace("-0", "0", abs(cell) < 1e-3)
    )


def _csv_field(cell: Any) -> Any:
    if isinstance(cell, str):
        return spreadsheet_text(cell)
    return "" if isinstance(cell, float) and math.isnan(cell) else cell
