"""A region small enough to work out on paper.

Site P (cost 10, capacity 150) reaches Ash and Birch, and Q (cost 20, capacity 100) reaches Cedar.
No site reaches Dune, in the north-east. Uncovered in the dry and the wet scenario:

    nothing 200, 360    P 60, 210    Q 150, 260    P and Q 10, 110
"""

import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from browser import chromium, show, visit

from podplan.cli import main

TABLES = {
    "villages.csv": """id,name,x_km,y_km,population
a,Ash,0,0,110
b,Birch,4,0,60
c,Cedar,20,0,90
d,Dune,20,15,20
""",
    "districts.csv": """id,name,x_km,y_km,population,commune,chief
a,Ash,0,0,110,West,=1+1
b,Birch,4,0,60,West,"Sow; ""the elder\"""
c,Cedar,20,0,90,East,<b>Ba</b>
d,Dune,20,15,20,Éolie,
""",
    "sites.csv": "id,name,x_km,y_km,cost,capacity\np,Port,1,0,10,150\nq,Quay,20,2,20,100\n",
    "demand.csv": "id,dry,wet\na,100,120\nb,40,80\nc,50,130\nd,10,30\n",
    # Uncovered: nothing 500, P 350, Q 400, both 250.
    "flood.csv": "id,flood\na,200\nb,100\nc,150\nd,50\n",
}


@pytest.fixture
def podplan(tmp_path, monkeypatch, capsys):
    """Runs a command beside the region's tables, and returns all that it printed."""
    monkeypatch.chdir(tmp_path)
    for name, text in TABLES.items():
        (tmp_path / name).write_text(text)

    def run(line, *more, status=0):
        monkeypatch.setattr(sys, "argv", ["podplan", *line.split(), *more])
        with pytest.raises(SystemExit) as end:
            sys.exit(main())
        printed = "".join(capsys.readouterr())
        assert (end.value.code or 0) == status, printed
        return printed

    return run


@pytest.fixture
def solve(podplan):
    def run(more="--risk mean --out mean", villages="villages.csv"):
        return podplan(f"solve {villages} --sites sites.csv --demand demand.csv {more}")

    return run


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def opened(browser):
    @contextmanager
    def open_report(path="mean/report.html", width=1280):
        with visit(browser, Path(path), width) as page:
            show(page)
            yield page

    return open_report


@pytest.fixture
def by_district(solve):
    solve("--risk mean --group commune --out mean", "districts.csv")
