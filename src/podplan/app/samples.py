"""The workbook to fill in, and the same workbook filled with a generated region."""

import io
from collections.abc import Sequence
from itertools import product

import numpy as np
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font

from podplan.app.projects import Answers
from podplan.model.reach import EARTH_KM
from podplan.model.region import paper_region
from podplan.outputs.language import Language

_VILLAGES = 120
# The generated region is laid on the map from here, in degrees east and north.
_CORNER = np.array([-15.0, 14.0])
_STARTS = ("Ba", "Dia", "Fa", "Gou", "Ka", "Lo", "Ma", "Ndo", "Sa", "Sé", "Ta", "Ya")
_ENDS = ("bel", "dior", "fane", "kouré", "lam", "mané", "ra", "sine", "tam", "wol")


def example_answers(say: Language) -> Answers:
    group = say("app.headers_villages").split(",")[-1]
    return Answers(need=0.4, reach=7, capacity=2500, group=group, site_count=15, time_limit=10)


def example_workbook(say: Language) -> bytes:
    region = paper_region(_VILLAGES)
    per_degree = np.radians(EARTH_KM) * np.array([np.cos(np.radians(_CORNER[1])), 1])
    points = (_CORNER + region.points / per_degree).round(5).tolist()
    names = np.random.default_rng(0).permutation([*map("".join, product(_STARTS, _ENDS))]).tolist()
    # A district is called after its first village.
    districts = [names[k] for k in np.searchsorted(region.community, region.community)]
    places = zip(region.ids, names, points, region.population.tolist(), districts, strict=True)
    rows = [(id_, name, lat, lon, people, group) for id_, name, (lon, lat), people, group in places]
    return workbook(say, rows, note=say("app.example_note"))


def workbook(say: Language, villages: Sequence[Sequence[object]] = (), note: str = "") -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    for table, rows in (("villages", villages), ("sites", ())):
        sheet = book.create_sheet(say(f"app.sheet_{table}"))
        for row in (say(f"app.headers_{table}").split(","), *rows):
            sheet.append([*row])
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 18
        # Ids such as 007 stay as they are typed.
        sheet.column_dimensions["A"].number_format = "@"
        sheet.freeze_panes = "A2"
    guide = book.create_sheet(say("app.sheet_help"))
    guide.column_dimensions["A"].width = 110
    for line in filter(None, (note, *say("app.workbook_help").splitlines())):
        guide.append([line])
        guide.cell(guide.max_row, 1).alignment = Alignment(wrap_text=True, vertical="top")
        guide.row_dimensions[guide.max_row].height = 34
    book.save(content := io.BytesIO())
    return content.getvalue()
