"""The manual's examples run, and it agrees with the commands on their options."""

import re
import shlex
import shutil
from importlib import import_module

import pytest
import typer
from planner import EXAMPLE, podplan

import podplan as package
from podplan.cli import COMMANDS
from podplan.engine import auto
from podplan.engine.wishes import annealing, ties
from podplan.engine.wishes.parameters import WishParameters
from podplan.measures import fresh_sample
from podplan.running import advising

ROOT = EXAMPLE.parent
PAGES = ["README.md", "data/README.md", *sorted(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))]
# Their commands need a study's results or data from elsewhere, so only their options are checked.
NOT_RUN = {f"docs/{name}.md" for name in ("benchmarks", "cluster", "study", "workflow")}


def text_of(page):
    return (ROOT / page).read_text("utf-8").replace("\\\n", "")


def blocks_of(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", text_of(page), re.M | re.S)


def flags_of(name):
    app = typer.Typer(add_completion=False)
    app.command()(import_module(f"podplan.cli.{name}").command)
    options = typer.main.get_command(app).params
    return {
        flag
        for option in options
        for flag in option.opts + option.secondary_opts
        if flag.startswith("--")
    }


def outline(printed):
    """The sentences, without the figures, whose number depends on how far the search got."""
    return [*dict.fromkeys(re.sub(r"\d[\d,.]*", "N", line) for line in printed.splitlines())]


@pytest.fixture
def hurried(monkeypatch):
    """No example rests on a proof, or on many fresh scenarios."""
    solve = auto.solve

    def solve_briefly(run):
        checkpoint = run.on_checkpoint

        def stop_once_there_are_plans():
            checkpoint()
            if len(run.frontier.plans) > 15:
                run.clock.limit = 0

        run.on_checkpoint = stop_once_there_are_plans
        solve(run)

    monkeypatch.setattr(auto, "solve", solve_briefly)
    monkeypatch.setattr(auto, "deepen", lambda run, budget: None)
    monkeypatch.setattr(annealing, "PARAMETERS", brief := WishParameters(work_per_pair=2e4))
    monkeypatch.setattr(ties, "PARAMETERS", brief)
    monkeypatch.setattr(advising, "_FRESH_FOR_A_LIST", 100)
    monkeypatch.setattr(fresh_sample.fitting, "__defaults__", (100,))


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.unix] * ("--method" in str(blocks_of(page))))
        for page in PAGES
        if page not in NOT_RUN and blocks_of(page)
    ],
)
def test_examples(page, hurried, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names, ended = {}, None
    for language, code in blocks_of(page):
        if language == "python":
            exec(code, names)
        elif language == "text" and page == "docs/planning.md":
            assert {*outline(code)} <= {*outline(ended.out)}
        elif language == "sh":
            # The app serves until it is stopped, and has tests of its own.
            for line in re.findall("^podplan (?!app).*", code, re.M):
                words = shlex.split(line, comments=True)[1:]
                ended = podplan(*words, *["--time-limit", 0.5] * ("--method" in words))
                assert ended.status == 0, (line, ended.err)


@pytest.mark.parametrize("page", PAGES)
def test_a_page_names_only_options_that_its_commands_have(page):
    pattern = rf"(?:^|`)podplan ({'|'.join(COMMANDS)}) ([^`#\n]*)"
    for name, rest in re.findall(pattern, text_of(page), re.M):
        assert {*re.findall(r"--[a-z][a-z-]*", rest)} <= {"--help", *flags_of(name)}, (name, rest)


def test_the_references_have_every_option_and_name():
    known = {*re.findall(r"--[a-z][a-z-]*", text_of("docs/commands.md"))} - {"--help", "--version"}
    planners = [name for name in COMMANDS if name not in ("init", "status", "collect")]
    assert known == set().union(*map(flags_of, planners))
    members = {name for cls in (package.Advice, package.Plan) for name in dir(cls)}
    public = {*package.__all__, *(name for name in members if not name.startswith("_"))}
    assert public <= {*re.findall(r"\w+", text_of("docs/python.md"))}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text("utf-8"), re.M)
            slugs = {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}
            assert anchor in slugs, (target, anchor)
