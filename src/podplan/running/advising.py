"""The planner's one step: read and check, solve, try on fresh scenarios, and write the page."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from podplan.errors import InputError
from podplan.measures.evaluation import (
    EVALUATION,
    EVALUATION_NAMES,
    Evaluation,
    read_evaluation,
    write_evaluation,
)
from podplan.measures.fresh import Evaluator
from podplan.measures.fresh_sample import Sample, can_draw, fitting
from podplan.measures.sampling_error import with_sampling_doubt
from podplan.messages.wording import counted, figure
from podplan.model.assignment import ADAPTIVE
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.model.result import Moment, Result
from podplan.outputs.choice import Choice, choose, require_a_site
from podplan.outputs.language import load_language
from podplan.outputs.plans import write_plan
from podplan.outputs.report import REPORT, write_report
from podplan.reading.options import InputOptions, options_from
from podplan.reading.planner_defaults import PLANNER_DEFAULTS, all_cores, load_for_planner
from podplan.reading.reader import Grids
from podplan.running.solving import run_method, stopped_by_signals
from podplan.storage.folder import EVALUATION_FILES, PLAN_FILES, Folder, Say, writing

PLAN_FOLDER = "plan"
_PLAN_NAMES = (
    "sites.csv",
    "villages.csv",
    "assignments.csv",
    "plan.xlsx",
    "lists.html",
    "plan.json",
    "sites.gpx",
)
# The fresh figure is the one that gets quoted. With 1,000 scenarios it is right to about 1.3% of
# demand, and with 5,000 to 0.6%. Only a list that is followed can be tried on so many in seconds.
_FRESH_FOR_A_LIST = 5000
# Trying the plans may take this share of the time limit again, and at least so many seconds.
_TRYING_SHARE, _TRYING_SECONDS = 0.5, 20.0

Watch = Callable[[Moment], None]


@dataclass(frozen=True)
class Request:
    """What the planner asks for, beside the options of `solve`."""

    budget: float | None = None
    coverage: float | None = None
    site_count: int | None = None
    language: str = "en"

    def __post_init__(self) -> None:
        """All that can be refused is, before a minute is spent on solving."""
        load_language(self.language)
        if len(self.ways) > 1:
            raise InputError("give only one of --budget, --coverage and --site-count")
        if not 0 <= (self.coverage or 0) <= 1:
            raise InputError(f"--coverage must be from 0% to 100%, not {self.coverage:.0%}")
        for name, value in self.ways.items():
            if not value >= 0:
                raise InputError(f"--{name.replace('_', '-')} must be 0 or more, not {value:g}")

    @property
    def ways(self) -> dict[str, Any]:
        """The ways to choose one plan that were given."""
        ways = {"budget": self.budget, "coverage": self.coverage, "site_count": self.site_count}
        return {name: value for name, value in ways.items() if value is not None}


@dataclass(frozen=True)
class Progress:
    """`say` hears of each step and each doubt. The others wrap the two long steps."""

    say: Say
    solving: Callable[[Clock], AbstractContextManager[Watch]] = lambda _: nullcontext(
        lambda _: None
    )
    trying: Callable[[Callable[[], int], int], AbstractContextManager[None]] = lambda *_: (
        nullcontext()
    )
    step: Say = lambda text: None
    # Sees the frontier now and then while it grows, on the solving thread.
    frontier: Callable[[Frontier], None] = lambda frontier: None
    # Is given the clock of each step after the search, and may `finish` it.
    clock: Callable[[Clock], None] = lambda clock: None


@dataclass(frozen=True, eq=False)
class Outcome:
    """As far as it got. After Ctrl-C there is no page, and `refusal` is why there is no plan."""

    result: Result
    evaluation: Evaluation | None = None
    choice: Choice | None = None
    page: Path | None = None
    plan_folder: Path | None = None
    refusal: InputError | None = None
    interrupted: bool = False


def advise(
    given: Mapping[str, Any],
    request: Request,
    out: Path | None,
    progress: Progress,
    *,
    grids: Grids | None = None,
    resume: bool = False,
) -> Outcome:
    """`given` holds the options of `solve`; one that is None or absent is chosen here."""
    given = {name: value for name, value in given.items() if value is not None}
    chosen = PLANNER_DEFAULTS | {"threads": all_cores()} | given
    reading, options = options_from(InputOptions, chosen), options_from(SolveOptions, chosen)
    with ExitStack() as stack:
        if out:
            _require_free(stack.enter_context(writing(out, progress.say)), request)
        progress.step("Reading and checking the inputs.")
        inputs = _with_fresh_count(load_for_planner(reading, options, given, grids), options)
        inputs = with_sampling_doubt(inputs, options)
        for note in (*inputs.notes, *_about_money(inputs, request, options)):
            progress.say(note)
        result = _solve(inputs, options, out, resume, progress)
        if result.status == "interrupted":
            return Outcome(result, interrupted=True)
        spread = reading.spread if "spread" in given else None
        outcome = _try(result, options, spread, out, progress)
        return outcome if outcome.interrupted else _hand_over(outcome, request, out, progress)


def _require_free(folder: Folder, request: Request) -> None:
    folder.check([REPORT])
    folder.check(EVALUATION_NAMES, EVALUATION_FILES)
    if request.ways:
        with writing(folder.path / PLAN_FOLDER, folder.say) as plan:
            plan.check(_PLAN_NAMES, PLAN_FILES)


def _with_fresh_count(inputs: Inputs, options: SolveOptions) -> Inputs:
    """Kept with the result, so that a later `evaluate` adds to this check on the same scenarios."""
    villages = len(inputs.instance.villages)
    adaptive = options.assignment == ADAPTIVE
    count = fitting(villages) if adaptive else fitting(villages, _FRESH_FOR_A_LIST)
    return replace(inputs, settings=inputs.settings | {"fresh_scenarios": count})


def _about_money(inputs: Inputs, request: Request, options: SolveOptions) -> Iterator[str]:
    """A sum of money means nothing until a site has a cost."""
    sums = {"--budget": request.budget, "--max-cost": options.max_cost}
    for flag, money in sums.items():
        if money and "cost" in inputs.settings["defaults"]:
            yield (
                f"No cost was given, so {flag} takes a site to cost {figure(InputOptions.cost)}. "
                "Give your own --cost, or ask for a number of sites with --site-count."
            )


def _solve(
    inputs: Inputs, options: SolveOptions, out: Path | None, resume: bool, progress: Progress
) -> Result:
    progress.step(
        f"Finding the best plan for every budget on {counted(len(inputs.scenarios), 'scenario')}, "
        f"for up to {options.time_limit:g} s."
    )
    clock = Clock(options.time_limit)
    with progress.solving(clock) as watch:
        result = run_method(
            inputs,
            options,
            out=out,
            resume=resume,
            clock=clock,
            say=progress.say,
            watch=watch,
            trace=lambda _, frontier: progress.frontier(frontier),
        )
    for note in result.notes:
        if note not in inputs.notes:
            progress.say(note)
    return result


def _try(
    result: Result,
    options: SolveOptions,
    spread: tuple[float, float] | None,
    out: Path | None,
    progress: Progress,
) -> Outcome:
    """Scenarios from a table give no rule to draw more by, unless a `spread` was given too."""
    if not (can_draw(result) or spread):
        return Outcome(result)
    plans = len(result.frontier.plans)
    progress.step(f"Trying {counted(plans, 'plan')} on fresh scenarios.")
    clock = Clock(max(_TRYING_SECONDS, _TRYING_SHARE * options.time_limit))
    progress.clock(clock)
    earlier = read_evaluation(out / EVALUATION, result) if out else None
    evaluator = Evaluator(result, Sample.drawn(result, spread=spread), earlier)
    evaluator.prepare(clock, progress.say)
    with stopped_by_signals(clock), progress.trying(lambda: evaluator.checked, plans):
        evaluator.check_frontier(clock, options.threads)
        if out:
            write_evaluation(out / EVALUATION, evaluator.evaluation())
    return Outcome(result, evaluator.evaluation(), interrupted=clock.interrupted)


def _hand_over(outcome: Outcome, request: Request, out: Path | None, progress: Progress) -> Outcome:
    """The page is written even if no plan meets the request, since it shows which would."""
    choice, refusal = None, None
    if request.ways:
        try:
            require_a_site(wanted := _wanted(outcome, request))
            choice = wanted
        except InputError as error:
            refusal = error
    outcome = replace(outcome, choice=choice, refusal=refusal)
    if not out:
        return outcome
    progress.step("Writing the page and the plan." if choice else "Writing the page.")
    page = write_report(
        [out], language=request.language, budget=choice.row.cost if choice else None
    )
    if not choice:
        return replace(outcome, page=page)
    write_plan(choice, out / PLAN_FOLDER, language=request.language, evaluation=outcome.evaluation)
    return replace(outcome, page=page, plan_folder=out / PLAN_FOLDER)


def _wanted(outcome: Outcome, request: Request) -> Choice:
    """A coverage is to hold on the fresh scenarios too, since that figure is the one quoted."""
    choice, evaluation = choose(outcome.result, **request.ways), outcome.evaluation
    if request.coverage is None or not (evaluation and evaluation.demand):
        return choice
    most = (1 - request.coverage) * evaluation.demand
    costs = [check.cost for check in evaluation.plans if check.fresh.value <= most]
    enough = min((cost for cost in costs if cost >= choice.row.cost), default=choice.row.cost)
    return choice if enough == choice.row.cost else choose(outcome.result, budget=enough)
