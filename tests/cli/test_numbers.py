"""Numbers in options, as people type them."""

import math

import pytest
import typer
from planner import podplan

from podplan.cli.numbers import amount, count, measure, people, share

SAME = {"7,5": 7.5, "0,125": 0.125, "1e3": 1000, "inf": math.inf, "1_000": 1000, "1.500": 1.5}
SAME |= {"1,234,567": 1234567, "1.234.567": 1234567, "1.234,5": 1234.5, "1,234.5": 1234.5}
SAME |= {"100 000": 1e5, "100\u202f000,25": 100000.25, "1'000": 1000, "12,34,567": 1234567}
SAME |= {"1234,567": 1234.567, "-2,5": -2.5, ",5": 0.5}


@pytest.mark.parametrize(("text", "number"), SAME.items())
def test_what_has_one_meaning(text, number):
    assert amount(text) == measure(text) == number


def test_what_depends_on_the_option(capsys):
    assert (amount("100,000"), count("1,000"), count("5.0")) == (100_000, 1000, 5)
    assert people("5,000") == people("5 000") == 5000
    assert count(str(2**63 - 1)) == 2**63 - 1
    assert [share(text) for text in ("90%", "90", "0,9", "1", "1%")] == [0.9, 0.9, 0.9, 1, 0.01]
    assert not capsys.readouterr().err
    assert amount("100.000") == 100
    assert "For thousands, write 100000" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("parser", "text"),
    [(measure, "7,500"), (count, "7,5"), (count, "inf"), (share, "most")]
    + [(people, "5.000"), (count, "5.000")]
    + [(amount, text) for text in ("", "1,2,3", "1,000,5", "1 2", "5k", "1.000.5")],
)
def test_what_is_refused(parser, text):
    with pytest.raises(typer.BadParameter):
        parser(text)


def test_the_flags_use_them():
    flags = ("--cost", "100,000", "--radius-km", "7,5", "--spread", "0", "0,0")
    printed = podplan("check", "--synthetic", 5, *flags, "--scenarios", "1 000").out
    assert all(fact in printed for fact in ("cost 100,000", "within 7.5 km", "1,000 scenarios"))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--minutes 30 --radius-km 6", "--minutes and --radius-km both"),
        ("--capacity 9 --capacity-factor 3", "--capacity and --capacity-factor both"),
        *(
            (f"--{name} 0", f"--{name} must be")
            for name in ("split", "minutes", "speed", "cell-km")
        ),
        *((f"--{name} -1", f"--{name} must be") for name in ("capacity", "household-size")),
        *((f"--{name} nan", f"--{name} must be") for name in ("off-road", "self-distance")),
        ("--sampling sobol", "--sampling must be one of random, even"),
    ],
)
def test_ranges_and_conflicts(flags, cause):
    ended = podplan("check", "--synthetic", 5, *flags.split())
    assert (ended.status, cause in ended.err) == (2, True)
