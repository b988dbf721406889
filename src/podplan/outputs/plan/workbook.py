"""plan.xlsx: the plan's tables, grouped by site and set up to print, and a summary in words.

The columns stand in the order of the CSV files. In English a header cell holds the column's name
there, by which programs find it, and its number format shows that name in plain words.
"""

import io
import math
from collections.abc import Sequence
from textwrap import wrap
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from podplan.model.wholes import Wholes
from podplan.outputs.names import alphabetical, group_header
from podplan.outputs.plan.summary import Summary
from podplan.outputs.plan.tables import PlanTables
from podplan.outputs.story import Story
from podplan.storage.sheets import Columns, put_text

# Columns that are folded away, and so not printed. Of the planner's own, the first few are printed.
_FOLDED = {
    "sites": {"mean_served", "replacement"},
    "villages": {"lat", "lon", "x_km", "y_km", "share"},
    "groups": set(),
}
_PRINTED_OWN = 3
_FORMATS = {"km": "0.0", "coverage": "0.0%", "share": "0%"} | dict.fromkeys(
    ("lat", "lon", "x_km", "y_km"), "0.00000"
)
# In characters: a column, the summary, and a table that still prints legibly on an upright page.
_WIDEST, _SUMMARY_WIDTH, _UPRIGHT_WIDTH = 30, 100, 130
_LINE_POINTS, _MOST_LINES = 14, 8
_FONT, _BOLD = Font(name="Calibri", size=10), Font(name="Calibri", size=10, bold=True)
_LEFT = Alignment(horizontal="left", vertical="top", indent=1, wrap_text=True)
_RIGHT = Alignment(horizontal="right", vertical="top", wrap_text=True)


def workbook_bytes(tables: PlanTables, story: Story, summary: Summary) -> bytes:
    instance, book = tables.instance, _Book(tables, story, summary.title)
    sites, villages = Wholes.of(instance.sites), Wholes.of(instance.villages)
    by_site, by_village = tables.site_table(sites), tables.village_table(villages, sites)
    by_site, by_village = _grouped_by_site(by_site, by_village, story)
    unsaid = {"cost": not story.priced, "already_open": not instance.already_open.any()}
    book.add_table("sites", by_site, instance.sites.columns, {k for k in unsaid if unsaid[k]})
    in_time = {"km"} if instance.minutes_per_km else set()
    book.add_table("villages", by_village, instance.villages.columns, in_time)
    book.add_summary(tables.summary(), summary)
    if tables.groups:
        names = [name or story.say("story.no_district") for name in tables.groups["group"]]
        book.add_table("groups", {**tables.groups, "group": names}, {}, set())
    return book.save()


def _grouped_by_site(
    sites: dict[str, Sequence[Any]], villages: dict[str, Sequence[Any]], story: Story
) -> tuple[dict[str, Sequence[Any]], dict[str, Sequence[Any]]]:
    """Sites by district and name; villages by site and walk, and those with no site last."""
    say = story.say
    pairs = zip(sites["replacement_name"], sites["replacement"], strict=True)
    sites["replacement_name"] = [name or id_ for name, id_ in pairs]
    pairs = zip(villages["site_name"], villages["site"], strict=True)
    villages["site_name"] = [say("column.no_site") if id_ is None else name for name, id_ in pairs]
    sites["already_open"] = [say(f"column.{answer}") for answer in sites["already_open"]]
    sites = _taken(sites, _by_name(sites, "site"))
    rank = {id_: k for k, id_ in enumerate(sites["site"])}
    order = _by_name(villages, "village")
    order.sort(key=lambda k: (rank.get(villages["site"][k], len(rank)), villages["km"][k] or 0))
    return sites, _taken(villages, order)


def _by_name(table: Columns, ids: str) -> list[int]:
    names = [name or id_ for name, id_ in zip(table["name"], table[ids], strict=True)]
    return alphabetical(names, table.get("group"))


def _taken(table: Columns, rows: list[int]) -> dict[str, Sequence[Any]]:
    return {name: [column[k] for k in rows] for name, column in table.items()}


class _Book:
    def __init__(self, tables: PlanTables, story: Story, title: str) -> None:
        self._say, self._title, self._book = story.say, title, Workbook(write_only=True)
        self._how_lost = story.how_lost()
        self._group = group_header(tables.instance.villages, story.say)

    def add_table(self, kind: str, table: Columns, own: Columns, unsaid: set[str]) -> None:
        """The planner's `own` columns are the table's last. Ours that are `unsaid` are folded."""
        names, ours = [*table], len(table) - len(own)
        folded = _FOLDED[kind] | unsaid | ({"name"} if not any(table.get("name", "?")) else set())
        if any(table[name] == table.get("group") for name in names[ours : ours + _PRINTED_OWN]):
            folded = folded | {"group"}
        rows, printed = len(table[names[0]]) + 1, len(names[: ours + _PRINTED_OWN])
        labels = [self._label(kind, name) for name in names[:ours]] + names[ours:]
        # Words that stand in a number format are never wrapped.
        widths = {
            k: _width(labels[k].split(), table[name])
            for k, name in enumerate(names)
            if name not in folded or k >= ours
        }
        on_paper = sum(width for k, width in widths.items() if k < printed)
        sheet = self._sheet(kind, landscape=on_paper > _UPRIGHT_WIDTH)
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(names))}{rows}"
        sheet.print_area = f"A1:{get_column_letter(printed)}{rows}"
        headers = []
        for k, name in enumerate(names):
            column = sheet.column_dimensions[get_column_letter(k + 1)]
            column.width = widths.get(k, _WIDEST / 2)
            if k not in widths:
                column.hidden, column.outlineLevel = True, 1
            headers.append(self._header(sheet, name, labels[k], table[name]))
        sheet.row_dimensions[1].height = max(_height(labels, widths), 2 * _LINE_POINTS)
        sheet.append(headers)

        # A row is written at once, so its cells can serve again: styling each takes far longer.
        styles = [[self._cell(sheet, n, table[n], first) for n in names] for first in (False, True)]
        heads, last = table["site"] if kind == "villages" else None, ""
        for k, values in enumerate(zip(*(table[name] for name in names), strict=True)):
            cells = styles[bool(heads and heads[k] != last)]
            last = heads[k] if heads else ""
            for cell, value in zip(cells, values, strict=True):
                if isinstance(value, str) and value:
                    put_text(cell, value)
                else:
                    cell.value = None if value == "" else value
            # LibreOffice does not fit a row to its wrapped text by itself.
            if (height := _height(values, widths)) > _LINE_POINTS:
                sheet.row_dimensions[k + 2].height = height
            sheet.append(cells)

    def add_summary(self, figures: dict[str, Any], summary: Summary) -> None:
        """The words stand beside hidden columns, which hold the figures for programs."""
        sheet, say, column = self._sheet("summary", landscape=False), self._say, len(figures) + 1
        self._book.active = len(self._book.worksheets) - 1
        sheet.column_dimensions.group(
            "A", get_column_letter(column - 1), outline_level=0, hidden=True
        )
        sheet.column_dimensions[get_column_letter(column)].width = _SUMMARY_WIDTH
        sheet.sheet_view.showGridLines = False
        lines = [
            (summary.title, 16),
            ("     ".join(say.labelled(*tile) for tile in summary.tiles), 12),
            *((text, 0) for text in summary.paragraphs),
            (say("lists.assumptions"), 12),
            *((say.labelled(*line), 0) for line in summary.assumptions),
            (say("sheet.averages"), 0),
            (say.labelled(say("column.lost_without"), self._how_lost), 0),
        ]
        hidden = [[*figures], [*figures.values()]]
        for k, (text, heading) in enumerate(lines):
            cell = put_text(WriteOnlyCell(sheet), text)
            cell.font = Font(name="Calibri", size=heading or 11, bold=bool(heading))
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            height = math.ceil(len(text) / (0.95 * _SUMMARY_WIDTH)) * (
                _LINE_POINTS + 1 + heading / 2
            )
            sheet.row_dimensions[k + 1].height = height + 7
            sheet.append([*(hidden[k] if k < len(hidden) else [None] * len(figures)), cell])

    def save(self) -> bytes:
        buffer = io.BytesIO()
        self._book.save(buffer)
        return buffer.getvalue()

    def _sheet(self, kind: str, *, landscape: bool) -> Any:
        sheet: Any = self._book.create_sheet(self._say(f"sheet.{kind}"))
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        setup, margins = sheet.page_setup, sheet.page_margins
        a4 = 9
        setup.paperSize, setup.fitToWidth, setup.fitToHeight = a4, 1, 0
        setup.orientation = "landscape" if landscape else "portrait"
        margins.left = margins.right = 0.5
        margins.top, margins.bottom, margins.footer = 0.6, 0.7, 0.35
        sheet.oddFooter.left.text = f"{self._title} – &A"
        sheet.oddFooter.right.text = self._say("sheet.page", page="&P", pages="&N")
        return sheet

    def _label(self, kind: str, name: str) -> str:
        if name == "group":
            return self._group
        return self._say(f"column.{kind[:-1]}_name" if name == "name" else f"column.{name}")

    def _header(self, sheet: Any, name: str, label: str, values: Sequence[Any]) -> Any:
        # A number format cannot hold a quotation mark, nor more than 255 characters.
        fits = label.isprintable() and '"' not in label and len(label) < 200
        cell = put_text(WriteOnlyCell(sheet), label)
        cell.number_format = f'0;0;0;"{label}"' if fits and cell.value != label else "@"
        cell.font, cell.fill = _BOLD, PatternFill("solid", fgColor="E3EAF1")
        cell.alignment = _LEFT if _is_text(values) else _RIGHT
        return cell

    def _cell(self, sheet: Any, name: str, values: Sequence[Any], first: bool) -> Any:
        """A site's `first` village has a line above it."""
        cell = WriteOnlyCell(sheet)
        if _is_text(values):
            cell.number_format, cell.alignment = "@", _LEFT
        else:
            cell.alignment = _RIGHT
            cents = name == "cost" and any(value % 1 for value in values)
            number = _FORMATS.get(name, "#,##0.00" if cents else "#,##0")
            cell.number_format = self._say("format.workbook_locale") + number
        cell.font = _BOLD if first and name in ("site", "site_name") else _FONT
        cell.border = Border(top=Side("thin") if first else Side("hair", color="C0C0C0"))
        return cell


def _is_text(values: Sequence[Any]) -> bool:
    return any(isinstance(value, str) for value in values)


def _height(values: Sequence[Any], widths: dict[int, float]) -> float:
    """Of a row, in points. `widths` are those of the columns that are shown."""
    texts = ((values[k], width - 2) for k, width in widths.items() if isinstance(values[k], str))
    lines = (len(wrap(text, max(int(room), 1))) for text, room in texts if len(text) > room)
    return _LINE_POINTS * min(max(lines, default=1), _MOST_LINES)


def _width(unbroken: Sequence[str], values: Sequence[Any]) -> float:
    """For the header's `unbroken` parts, and for all but the longest few texts, which wrap."""
    lengths = sorted(len(v) for v in {*values} if isinstance(v, str)) or [0]
    largest = max((abs(v) for v in values if isinstance(v, int | float)), default=0)
    text = min(1.1 * lengths[len(lengths) * 19 // 20], _WIDEST)
    header = min(max(map(len, unbroken), default=0), _WIDEST)
    return max(text, len(f"{largest:,.2f}"), header) + 1 + 1.5 * _is_text(values)
