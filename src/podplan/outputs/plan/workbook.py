"""plan.xlsx: the plan's tables, grouped by site and set up to print, and a summary in words.

In English a header cell holds the column's name in the CSV files, by which programs find it, and
its number format shows that name in plain words.
"""

import io
import math
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from podplan.model.wholes import Wholes
from podplan.outputs.language import ENGLISH
from podplan.outputs.names import alphabetical, group_header
from podplan.outputs.plan.summary import Summary
from podplan.outputs.plan.tables import PlanTables
from podplan.outputs.story import Story
from podplan.storage.sheets import Columns, put_text

# Our columns that are printed, in order. "*" stands for the first few of the planner's own.
_SITES = (
    "site name sites group * already_open cost capacity mean_load worst_load lost_without "
    "replacement_name lost_with_replacement"
)
_VILLAGES = "site site_name village name group * population mean_demand left_out km minutes"
_GROUPS = "group population sites mean_demand left_out coverage"
_PRINTED_OWN = 2
_FORMATS = {"km": "0.0", "coverage": "0.0%", "share": "0%"} | dict.fromkeys(
    ("lat", "lon", "x_km", "y_km"), "0.00000"
)
_WIDEST, _SUMMARY_WIDTH, _LINE_POINTS = 30, 100, 14
_FONT, _BOLD = Font(name="Calibri", size=10), Font(name="Calibri", size=10, bold=True)


def workbook_bytes(tables: PlanTables, story: Story, summary: Summary) -> bytes:
    instance, book = tables.instance, _Book(tables, story, summary.title)
    sites, villages = Wholes.of(instance.sites), Wholes.of(instance.villages)
    by_site, by_village = tables.site_table(sites), tables.village_table(villages, sites)
    by_site, by_village = _grouped_by_site(by_site, by_village, story)
    unsaid = {"cost"} if not story.priced else set()
    if not instance.already_open.any():
        unsaid.add("already_open")
    book.add_table("sites", by_site, _SITES, unsaid, instance.sites.columns)
    unsaid = {"km"} if instance.minutes_per_km else set()
    book.add_table("villages", by_village, _VILLAGES, unsaid, instance.villages.columns)
    book.add_summary(tables.summary(), summary)
    if tables.groups:
        names = [name or story.say("story.no_district") for name in tables.groups["group"]]
        book.add_table("groups", {**tables.groups, "group": names}, _GROUPS, set(), {})
    return book.save()


def _grouped_by_site(
    sites: dict[str, Sequence[Any]], villages: dict[str, Sequence[Any]], story: Story
) -> tuple[dict[str, Sequence[Any]], dict[str, Sequence[Any]]]:
    """Sites by district and name; villages by site and walk, and those with no site last."""
    say = story.say
    for table, id_ in ((sites, "site"), (villages, "village")):
        table["name"] = [name or k for name, k in zip(table["name"], table[id_], strict=True)]
    for table, id_, none in (
        (sites, "replacement", None),
        (villages, "site", say("column.no_site")),
    ):
        pairs = zip(table[f"{id_}_name"], table[id_], strict=True)
        table[f"{id_}_name"] = [name or k or none for name, k in pairs]
    sites["already_open"] = [say(f"column.{answer}") for answer in sites["already_open"]]
    sites = _taken(sites, alphabetical(sites["name"], sites.get("group")))
    rank = {id_: k for k, id_ in enumerate(sites["site"])}
    order = alphabetical(villages["name"], villages.get("group"))
    order.sort(key=lambda k: (rank.get(villages["site"][k], len(rank)), villages["km"][k] or 0))
    return sites, _taken(villages, order)


def _taken(table: Columns, rows: list[int]) -> dict[str, Sequence[Any]]:
    return {name: [column[k] for k in rows] for name, column in table.items()}


class _Book:
    def __init__(self, tables: PlanTables, story: Story, title: str) -> None:
        self._say, self._title, self._book = story.say, title, Workbook(write_only=True)
        self._group = group_header(tables.instance.villages, story.say)

    def add_table(
        self, kind: str, table: Columns, layout: str, unsaid: set[str], own: Columns
    ) -> None:
        """The planner's `own` columns are the table's last. Those `unsaid` are not printed."""
        theirs = [*table][len(table) - len(own) :]
        telling = [name for name in theirs if table[name] != table.get("group")][:_PRINTED_OWN]
        printed = [
            name
            for word in layout.split()
            for name in (
                telling if word == "*" else [word] * (word in table and word not in theirs)
            )
            if name not in unsaid
        ]
        names = printed + [name for name in table if name not in printed]
        sheet = self._sheet(kind, landscape=kind == "sites")
        rows = len(table[names[0]]) + 1
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(names))}{rows}"
        sheet.print_area = f"A1:{get_column_letter(len(printed))}{rows}"
        sheet.row_dimensions[1].height = 3 * _LINE_POINTS
        labels = [name if name in theirs else self._label(kind, name) for name in names]
        for k, (name, label) in enumerate(zip(names, labels, strict=True), 1):
            sheet.column_dimensions[get_column_letter(k)].width = _width(label, table[name])
        sheet.append([self._header(sheet, n, text) for n, text in zip(names, labels, strict=True)])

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
            (say.labelled(say("column.lost_without"), say("story.why")), 0),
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

    def _header(self, sheet: Any, name: str, label: str) -> Any:
        # A number format cannot hold a quotation mark, nor more than 255 characters.
        in_words = self._say is ENGLISH and name != label and '"' not in label and len(label) < 200
        cell = put_text(WriteOnlyCell(sheet), name if self._say is ENGLISH else label)
        cell.number_format = f'0;0;0;"{label}"' if in_words else "@"
        cell.font, cell.fill = _BOLD, PatternFill("solid", fgColor="E3EAF1")
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        return cell

    def _cell(self, sheet: Any, name: str, values: Sequence[Any], first: bool) -> Any:
        """A site's `first` village has a line above it."""
        cell = WriteOnlyCell(sheet)
        if any(isinstance(value, str) for value in values):
            cell.number_format = "@"
            cell.alignment = Alignment(horizontal="left", shrink_to_fit=True)
        else:
            cents = name == "cost" and any(value % 1 for value in values)
            number = _FORMATS.get(name, "#,##0.00" if cents else "#,##0")
            cell.number_format = self._say("format.workbook_locale") + number
        cell.font = _BOLD if first and name in ("site", "site_name") else _FONT
        cell.border = Border(top=Side("thin") if first else Side("hair", color="C0C0C0"))
        return cell


def _width(label: str, values: Sequence[Any]) -> float:
    """For all but the longest few texts, which shrink, and for the longest word of the header."""
    lengths = sorted(len(v) for v in values if isinstance(v, str)) or [0]
    largest = max((abs(v) for v in values if isinstance(v, int | float)), default=0)
    text = min(1.1 * lengths[len(lengths) * 19 // 20], _WIDEST)
    word = min(max(map(len, label.split() or [""])), _WIDEST)
    return max(text, len(f"{largest:,.2f}"), word + 1) + 1.5
