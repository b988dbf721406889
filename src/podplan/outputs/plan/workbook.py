"""plan.xlsx: the plan's tables, grouped by site and set up to print, and a summary in words.

The columns stand in the order of the CSV files. In English a header cell holds the column's name
there, by which programs find it, and its number format shows that name in plain words.
"""

import io
import math
from collections.abc import Iterator, Sequence
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from podplan.model.arrays import Floats
from podplan.model.plan import NOWHERE
from podplan.outputs.language import Language
from podplan.outputs.plan.cells import as_numbers, rows_xml, with_rows
from podplan.outputs.plan.labels import SiteLabels
from podplan.outputs.plan.summary import Summary
from podplan.outputs.plan.tables import PlanTables, Table
from podplan.outputs.story import Story
from podplan.storage.sheets import Columns, put_text

# Columns that are folded away, and so not printed. Of the planner's own, the first few are printed.
_FOLDED = {
    "sites": {"mean_served", "replacement"},
    "villages": {
        "lat",
        "lon",
        "x_km",
        "y_km",
        "share",
        "second_site",
        "second_km",
        "second_minutes",
    },
    "groups": set(),
}
_PRINTED_OWN = 3
_FORMATS = (
    {"coverage": "0.0%", "share": "0%"}
    | dict.fromkeys(("km", "second_km", "road_km"), "0.0")
    | dict.fromkeys(("lat", "lon", "x_km", "y_km"), "0.00000")
)
# In characters: a column, the summary, and a table that still prints legibly on an upright page.
_WIDEST, _SUMMARY_WIDTH, _UPRIGHT_WIDTH = 30, 76, 130
_LINE_POINTS, _MOST_LINES = 14, 8
_FONT, _BOLD = Font(name="Calibri", size=10), Font(name="Calibri", size=10, bold=True)
_LEFT = Alignment(horizontal="left", vertical="top", indent=1, wrap_text=True)
_RIGHT = Alignment(horizontal="right", vertical="top", wrap_text=True)


def workbook_bytes(tables: PlanTables, story: Story, summary: Summary, labels: SiteLabels) -> bytes:
    instance, say = tables.instance, story.say
    book = _Book(say, summary, _labels(tables, labels, say))
    unsaid = {"cost": not story.priced, "already_open": not instance.already_open.any()}
    sites = _sites(tables, labels, say)
    book.add_table("sites", sites, len(instance.sites.columns), {k for k in unsaid if unsaid[k]})
    in_time = {"km"} if instance.minutes_per_km else set()
    book.add_table(
        "villages", _villages(tables, labels, say), len(instance.villages.columns), in_time
    )
    book.add_summary(tables.summary(), story.how_lost())
    if tables.groups:
        names = [name or say("story.no_district") for name in tables.groups["group"]]
        book.add_table("groups", {**tables.groups, "group": names}, 0, set())
    return book.save()


def _sites(tables: PlanTables, labels: SiteLabels, say: Language) -> Table:
    """In the order of the printed sheets."""
    table = tables.site_table(tables.whole_sites, say)
    table["replacement_name"] = _or_ids(table["replacement_name"], table["replacement"])
    return {name: [column[k] for k in labels.order] for name, column in table.items()}


def _villages(tables: PlanTables, labels: SiteLabels, say: Language) -> Table:
    """By site and walk, and those with no site last."""
    villages, sites = tables.whole_villages, tables.whole_sites
    rows, rank = tables.village_rows(villages, sites), np.zeros(len(sites.places) + 1)
    rank[labels.rows.place[labels.order]], rank[NOWHERE] = np.arange(len(labels.order)), np.inf
    rows = rows.taken(np.lexsort((tables.village_ranks[rows.place], rows.km, rank[rows.site])))
    table, nowhere = tables.village_table(villages, sites, rows), say("column.no_site")
    pairs = zip(table["site_name"], table["site"], strict=True)
    table["site_name"] = [nowhere if id_ is None else name for name, id_ in pairs]
    table["second_site_name"] = _or_ids(table["second_site_name"], table["second_site"])
    titles = dict(zip(sites.places.ids, labels.titles, strict=True))
    for name in (f"site_{variant.suffix}" for variant in tables.variants):
        table[name] = [titles.get(id_, nowhere) for id_ in table[name]]
    return table


def _or_ids(names: Sequence[Any], ids: Sequence[Any]) -> list[Any]:
    return [name or id_ for name, id_ in zip(names, ids, strict=True)]


def _labels(tables: PlanTables, sites: SiteLabels, say: Language) -> dict[str, str]:
    """The labels that depend on the plan, by column."""
    labels = {"group": sites.group_header}
    if (sites.rows.count > 1).any():
        labels["lost_without"] = say("column.lost_without_one")
    for variant in tables.variants:
        labels[f"site_{variant.suffix}"] = variant.condition(say)
    for hazard in tables.instance.hazards:
        labels[f"closed_if_{hazard.name}"] = say("column.closed_if", name=hazard.name)
    return labels


class _Distinct(NamedTuple):
    """A column's values, each once."""

    texts: list[str]
    numbers: Floats

    @classmethod
    def of(cls, column: Sequence[Any]) -> "_Distinct":
        values = {*column} - {None}
        texts = [value for value in values if isinstance(value, str)]
        numbers = np.array([*values.difference(texts)], dtype=float)
        return cls(texts, numbers[np.isfinite(numbers)])


class _Book:
    def __init__(self, say: Language, summary: Summary, labels: dict[str, str]) -> None:
        self._say, self._summary, self._labels = say, summary, labels
        self._book = Workbook(write_only=True)
        self._rows: list[tuple[Any, Iterator[str]]] = []

    def add_table(self, kind: str, table: Columns, own: int, unsaid: set[str]) -> None:
        """The planner's `own` columns are the table's last. Ours that are `unsaid` are folded."""
        names, ours = [*table], len(table) - own
        folded = _FOLDED[kind] | unsaid | ({"name"} if not any(table.get("name", "?")) else set())
        if any(table[name] == table.get("group") for name in names[ours : ours + _PRINTED_OWN]):
            folded = folded | {"group"}
        columns = [table[n] if k < ours else as_numbers(table[n]) for k, n in enumerate(names)]
        distinct = [*map(_Distinct.of, columns)]
        labels = [self._label(kind, name) for name in names[:ours]] + names[ours:]
        # Words that stand in a number format are never wrapped.
        widths = {
            k: _width(labels[k].split(), distinct[k], _FORMATS.get(name, "0.00"))
            for k, name in enumerate(names)
            if name not in folded or k >= ours
        }
        sheet = self._table_sheet(kind, widths, len(names), ours + _PRINTED_OWN, len(columns[0]))
        sheet.row_dimensions[1].height = max(
            2 * _LINE_POINTS, *(_height(labels[k], width) for k, width in widths.items())
        )
        keys = [self._key(kind, name) for name in names[:ours]] + names[ours:]
        sheet.append([_header(sheet, *h) for h in zip(keys, labels, distinct, strict=True)])

        formats = [self._format(n if k < ours else "", distinct[k]) for k, n in enumerate(names)]
        plain, first = (
            tuple(_style(sheet, n, f, first=first) for n, f in zip(names, formats, strict=True))
            for first in (False, True)
        )
        heads = table["site"] if kind == "villages" else [""] * len(columns[0])
        styles = (plain if a == b else first for a, b in zip(["", *heads], heads, strict=False))
        self._rows.append((sheet, rows_xml(columns, styles, _heights(columns, distinct, widths))))

    def add_summary(self, figures: dict[str, Any], how_lost: str) -> None:
        """The words stand beside hidden columns, which hold the figures for programs."""
        sheet, say, column = self._sheet("summary", landscape=False), self._say, len(figures) + 1
        summary, self._book.active = self._summary, len(self._book.worksheets) - 1
        sheet.column_dimensions.group(
            "A", get_column_letter(column - 1), outline_level=0, hidden=True
        )
        sheet.column_dimensions[get_column_letter(column)].width = _SUMMARY_WIDTH
        sheet.sheet_view.showGridLines = False
        lines = [
            (summary.title, 16),
            (f"{summary.region} · {summary.stamp}", 0),
            *(
                (say.labelled(name, f"{figure} ({under})" if under else figure), 12)
                for name, figure, under in summary.tiles
            ),
            *((text, 0) for text in summary.paragraphs),
            (say("lists.assumptions"), 12),
            *((say.labelled(*line), 0) for line in summary.assumptions),
            (say("sheet.averages"), 0),
            (how_lost, 0),
        ]
        letter = get_column_letter(column)
        sheet.print_area = f"{letter}1:{letter}{len(lines)}"
        hidden = [[*figures], [*figures.values()]]
        for k, (text, heading) in enumerate(lines):
            cell = put_text(WriteOnlyCell(sheet), text)
            cell.font = Font(name="Calibri", size=heading or 11, bold=bool(heading))
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            height = math.ceil(len(text) / (0.95 * _SUMMARY_WIDTH)) * (
                _LINE_POINTS + 1 + heading / 2
            )
            sheet.row_dimensions[k + 1].height = height + 7 * (not heading)
            sheet.append([*(hidden[k] if k < len(hidden) else [None] * len(figures)), cell])

    def save(self) -> bytes:
        buffer = io.BytesIO()
        self._book.save(buffer)
        # A sheet has its path only once it is saved.
        return with_rows(buffer.getvalue(), {s.path.lstrip("/"): rows for s, rows in self._rows})

    def _table_sheet(
        self, kind: str, widths: dict[int, float], columns: int, printed: int, rows: int
    ) -> Any:
        """`widths` are those of the columns that are shown, of which so many may be `printed`."""
        on_paper = sum(width for k, width in widths.items() if k < printed)
        sheet = self._sheet(kind, landscape=on_paper > _UPRIGHT_WIDTH)
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.auto_filter.ref = f"A1:{get_column_letter(columns)}{rows + 1}"
        sheet.print_area = f"A1:{get_column_letter(min(printed, columns))}{rows + 1}"
        for k in range(columns):
            column = sheet.column_dimensions[get_column_letter(k + 1)]
            column.width = widths.get(k, _WIDEST / 2)
            if k not in widths:
                column.hidden, column.outlineLevel = True, 1
        return sheet

    def _sheet(self, kind: str, *, landscape: bool) -> Any:
        sheet: Any = self._book.create_sheet(self._say(f"sheet.{kind}"))
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        setup, margins = sheet.page_setup, sheet.page_margins
        a4 = 9
        setup.paperSize, setup.fitToWidth, setup.fitToHeight = a4, 1, 0
        setup.orientation = "landscape" if landscape else "portrait"
        margins.left = margins.right = 0.5
        margins.top, margins.bottom, margins.footer = 0.6, 0.7, 0.35
        sheet.oddFooter.left.text = f"{self._summary.stamp} – &A"
        sheet.oddFooter.right.text = self._say("sheet.page", page="&P", pages="&N")
        return sheet

    def _label(self, kind: str, name: str) -> str:
        key = f"column.{kind[:-1]}_name" if name == "name" else f"column.{name}"
        return self._labels.get(name) or self._say(key)

    def _key(self, kind: str, name: str) -> str:
        """What the header cell holds. Programs rely on it, so it stays when a label changes."""
        if self._say.code == "en":
            return name
        if name in self._say.words["released"]:
            return self._say(f"released.{name}")
        return self._label(kind, name)

    def _format(self, name: str, values: _Distinct) -> str:
        """The planner's own columns have no `name`, and show their numbers as they were."""
        if values.texts and not len(values.numbers):
            return "@"
        whole = not (values.numbers % 1).any()
        if not name:
            return "0" if whole else "General"
        number = _FORMATS.get(name, "#,##0.00" if name == "cost" and not whole else "#,##0")
        return self._say("format.workbook_locale") + number


def _header(sheet: Any, key: str, label: str, values: _Distinct) -> Any:
    # A number format cannot hold a quotation mark, nor more than 255 characters.
    fits = label.isprintable() and '"' not in label and len(label) < 200
    cell = put_text(WriteOnlyCell(sheet), key)
    cell.number_format = f'0;0;0;"{label}"' if fits and cell.value != label else "@"
    cell.font, cell.fill = _BOLD, PatternFill("solid", fgColor="E3EAF1")
    cell.alignment = _RIGHT if len(values.numbers) else _LEFT
    return cell


def _style(sheet: Any, name: str, number_format: str, *, first: bool) -> int:
    """A site's `first` village has a line above it."""
    cell = WriteOnlyCell(sheet)
    cell.number_format, cell.alignment = number_format, _LEFT if number_format == "@" else _RIGHT
    cell.font = _BOLD if first and name in ("site", "site_name") else _FONT
    cell.border = Border(top=Side("thin") if first else Side("hair", color="C0C0C0"))
    return int(cell.style_id)


def _heights(
    columns: Sequence[Sequence[Any]], distinct: Sequence[_Distinct], widths: dict[int, float]
) -> dict[int, float]:
    """Of the rows whose text wraps, since LibreOffice does not fit a row to it by itself."""
    heights: dict[int, float] = {}
    for k, width in widths.items():
        long = (text for text in distinct[k].texts if len(text) > width - 2)
        if tall := {text: _height(text, width) for text in long}:
            for row, value in enumerate(columns[k]):
                if value in tall:
                    heights[row] = max(heights.get(row, 0), tall[value])
    return heights


def _height(text: str, width: float) -> float:
    """In points."""
    return _LINE_POINTS * min(max(len(wrap(text, max(int(width - 2), 1))), 1), _MOST_LINES)


def _width(unbroken: Sequence[str], values: _Distinct, number_format: str) -> float:
    """For the header's `unbroken` parts, and for all but the longest few texts, which wrap."""
    lengths = sorted(map(len, values.texts)) or [0]
    largest = np.abs(values.numbers).max(initial=0)
    text = min(1.1 * lengths[len(lengths) * 19 // 20], _WIDEST)
    header = min(max(map(len, unbroken), default=0), _WIDEST)
    number = len(f"-{largest:,.0f}") + len(number_format) - 1
    return max(text, number, header) + 1 + 1.5 * bool(values.texts)
