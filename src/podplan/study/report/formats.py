"""A table as Parquet, CSV and LaTeX."""

import pandas as pd

from podplan.storage.sheets import csv_bytes
from podplan.study.report.layout import Table, blocks, groups

# The empty group keeps \\ from taking a following [ or * for its own.
_ROW = r"{}%s \\"
_LATEX = str.maketrans(
    {special: "\\" + special for special in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " ", "\r": " "}
    | {"α": r"$\alpha$", "ε": r"$\varepsilon$", "±": r"$\pm$", "∞": r"$\infty$"}
    | {"–": "--"}
)


def data_files(name: str, data: pd.DataFrame) -> dict[str, bytes]:
    columns = {key: [None if pd.isna(v) else v for v in data[key].tolist()] for key in data.columns}
    return {f"{name}.parquet": data.to_parquet(), f"{name}.csv": csv_bytes(columns)}


def table_files(table: Table) -> dict[str, bytes]:
    return data_files(table.name, table.data) | {f"{table.name}.tex": latex(table).encode()}


def latex(table: Table) -> str:
    lines = [
        "% Needs the packages booktabs and graphicx.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_escaped(table.title)}. {_escaped(table.note)}}}",
        rf"\label{{tab:{table.name}}}",
        "\n\\par\\medskip\n".join(map(_tabular, blocks(table))),
        r"\end{table}",
    ]
    return "\n".join([*lines, ""])


def _tabular(table: Table) -> str:
    spans = [rf"\multicolumn{{{span}}}{{c}}{{{_escaped(text)}}}" for text, span in groups(table)]
    body = [
        [
            _escaped(text) + (rf" {{\scriptsize[{_escaped(paper)}]}}" if paper else "")
            for text, paper in row
        ]
        for row in table.rows
    ]
    lines = [
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{l{'r' * (len(table.columns) - 1)}}}",
        r"\toprule",
        *([" & ".join(spans) + r" \\"] if spans else []),
        _ROW % " & ".join(_escaped(name) for _, name in table.columns),
        r"\midrule",
        *(_ROW % " & ".join(row) for row in body),
        r"\bottomrule",
        r"\end{tabular}}",
    ]
    return "\n".join(lines)


def _escaped(text: str) -> str:
    return text.translate(_LATEX)
