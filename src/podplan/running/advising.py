"""The planner's one step: read and check, solve, try on fresh scenarios, and write the page."""

import math
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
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
from podplan.messages.wording import counted, figure, listed
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.model.result import Result
from podplan.outputs.choice import Choice, choose, coverage_of, require_a_site
from podplan.outputs.plans import write_plan
from podplan.outputs.report import REPORT, write_report
from podplan.outputs.wishes_stored import WISHED, write_wished
from podplan.reading.options import InputOptions, options_from
from podplan.reading.planner_defaults import PLANNER_DEFAULTS, all_cores, load_for_planner
from podplan.reading.reader import Grids
from podplan.running.advice import Outcome, Progress, Request, Watch
from podplan.running.advised import Advised
from podplan.running.planning import SEARCH_SECONDS, covering, limit_of, searching
from podplan.running.solving import problem_of, run_method, stopped_by_signals
from podplan.running.wished_stops import telling_plan, walk_hint, wished_stops
from podplan.running.wishing import Effort, Wisher
from podplan.storage.folder import EVALUATION_FILES, PLAN_FILES, WISHED_FILES, Folder, writing
from podplan.storage.results import read_result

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
# With wishes, this share again goes to the plans on the page, and as much to the one asked for.
_WISH_SHARE, _FEWEST_WISH_SECONDS = 0.4, 2.0

__all__ = ["PLAN_FOLDER", "Outcome", "Progress", "Request", "Watch", "advise"]


def advise(
    given: Mapping[str, Any],
    request: Request,
    out: Path | None,
    progress: Progress,
    *,
    grids: Grids | None = None,
    resume: bool = False,
    places: Inputs | None = None,
) -> Outcome:
    """`given` holds the options of `solve`; one that is None or absent is chosen here.

    `places` is what `read_places` gave for these options, if they have been read already.
    """
    given = {name: value for name, value in given.items() if value is not None}
    given = (_as_before(out, given) if resume and out else {}) | given
    chosen = PLANNER_DEFAULTS | {"threads": all_cores()} | given
    reading, options = options_from(InputOptions, chosen), options_from(SolveOptions, chosen)
    with ExitStack() as stack:
        if out:
            _require_free(stack.enter_context(writing(out, progress.say)), request)
        progress.step("Reading and checking the inputs.")
        inputs = load_for_planner(reading, options, given, grids, places=places)
        inputs = with_sampling_doubt(_with_fresh_count(inputs, options), options)
        for note in (*inputs.notes, *_about_money(inputs, request, options)):
            progress.say(note)
        wisher = _wisher(inputs, options, request) if request.has_wishes else None
        if wisher and not request.ways and wisher.kept_budget is not None:
            request = replace(request, budget=wisher.kept_budget)
        result = _solve(inputs, options, request, out, resume, progress)
        if result.status == "interrupted":
            return Outcome(result, interrupted=True)
        spread = reading.spread if "spread" in given else None
        evaluator = _evaluator(result, spread, out)
        outcome = _try(result, evaluator, options, request, out, progress)
        if outcome.interrupted:
            return outcome
        outcome = _choose(outcome, wisher, evaluator, options, request, progress)
        return _write(outcome, request, out, progress) if out else outcome


def _as_before(out: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    """To go on with a run, take the split that it chose: another release may choose otherwise."""
    try:
        settings = read_result(out).settings
    except InputError:
        return {}
    same = settings.get("capacity") == given.get("capacity")
    return {"split": settings["split"]} if same and settings.get("split") else {}


def _wisher(inputs: Inputs, options: SolveOptions, request: Request) -> Wisher:
    """Before the solve: it refuses what it can, and reads a plan that the solve may move aside."""
    unsolved = Result(Frontier(problem_of(inputs, options)), "running", 0, inputs.settings)
    excluded = {*inputs.settings.get("exclude", ())}
    if both := [name for name in request.wishes.require if name in excluded]:
        raise InputError(f"--require and --exclude both name {listed(both)}")
    wisher = Wisher(unsolved, request.wishes)
    if request.ways and request.coverage is None:
        start = choose(unsolved, budget=request.budget or 0)
        wisher.limits(limit_of(start, request.site_count), in_sites=request.budget is None)
    elif request.wishes.phases and not (request.ways or request.wishes.keep):
        raise InputError("--phases needs the last phase too: give --budget or --site-count")
    return wisher


def _require_free(folder: Folder, request: Request) -> None:
    folder.check([REPORT])
    folder.check(EVALUATION_NAMES, EVALUATION_FILES)
    folder.check([WISHED], WISHED_FILES)
    if request.ways or request.wishes.keep:
        with writing(folder.path / PLAN_FOLDER, folder.say) as plan:
            plan.check(_PLAN_NAMES, PLAN_FILES)


def _with_fresh_count(inputs: Inputs, options: SolveOptions) -> Inputs:
    """Kept with the result, so that a later `evaluate` adds to this check on the same scenarios."""
    villages = len(inputs.instance.villages)
    count = fitting(villages) if options.rule.adapts else fitting(villages, _FRESH_FOR_A_LIST)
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
    inputs: Inputs,
    options: SolveOptions,
    request: Request,
    out: Path | None,
    resume: bool,
    progress: Progress,
) -> Result:
    progress.step(
        f"Finding the best plan for every budget on {counted(len(inputs.scenarios), 'scenario')}, "
        f"for up to {options.time_limit:g} s."
    )
    clock = Clock(options.time_limit)
    advised = Advised(request.units, progress.step, progress.clock)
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
            method=("auto", advised.solve) if options.method == "auto" else None,
            polish=advised.break_ties,
        )
    for note in result.notes:
        if note not in inputs.notes:
            progress.say(note)
    return result


def _evaluator(
    result: Result, spread: tuple[float, float] | None, out: Path | None
) -> Evaluator | None:
    """Scenarios from a table give no rule to draw more by, unless a `spread` was given too."""
    if not (can_draw(result) or spread):
        return None
    earlier = read_evaluation(out / EVALUATION, result) if out else None
    return Evaluator(result, Sample.drawn(result, spread=spread), earlier)


def _try(
    result: Result,
    evaluator: Evaluator | None,
    options: SolveOptions,
    request: Request,
    out: Path | None,
    progress: Progress,
) -> Outcome:
    if not evaluator:
        return Outcome(result)
    plans = len(result.frontier.plans)
    progress.step(f"Trying {counted(plans, 'plan')} on fresh scenarios.")
    whole = Clock(math.inf)
    clock = Clock(max(_TRYING_SECONDS, _TRYING_SHARE * options.time_limit), whole)
    progress.clock(whole)
    evaluator.prepare(clock, progress.say)
    with stopped_by_signals(whole), progress.trying(lambda: evaluator.checked, plans):
        evaluator.check_frontier(clock, options.threads)
        plan = result.frontier.best(telling_plan(result).row.plan.units)
        if request.ways:
            with suppress(InputError):
                wanted = _wanted(Outcome(result, evaluator.evaluation()), request)
                plan = result.frontier.best(wanted.row.plan.units)
        evaluator.check_plan(plan, whole)
        evaluator.check_ignoring(Clock(_TRYING_SECONDS, whole), options.threads, [plan])
        if out:
            write_evaluation(out / EVALUATION, evaluator.evaluation())
    return Outcome(result, evaluator.evaluation(), interrupted=whole.interrupted)


def _choose(
    outcome: Outcome,
    wisher: Wisher | None,
    evaluator: Evaluator | None,
    options: SolveOptions,
    request: Request,
    progress: Progress,
) -> Outcome:
    """If no plan meets the request, the page is still wanted, since it shows which would."""
    result, choice, refusal, limits = outcome.result, None, None, None
    in_sites = request.site_count is not None
    try:
        if request.ways:
            require_a_site(wanted := _wanted(outcome, request))
            if wisher:
                limits = wisher.limits(limit_of(wanted, request.site_count), in_sites=in_sites)
            choice = wanted
    except InputError as error:
        refusal = error
    with searching(math.inf, progress.say) as whole:
        progress.clock(whole)
        if not wisher:
            hint = walk_hint(
                choice or telling_plan(result), request.site_count, options.threads, whole
            )
            return replace(outcome, choice=choice, refusal=refusal, hint=hint)
        progress.step("Searching for plans that follow the wishes.")
        effort = Effort(
            max(_FEWEST_WISH_SECONDS, _WISH_SHARE * options.time_limit), options.threads
        )
        asked = []
        if choice and limits:
            own = replace(effort, seconds=min(effort.seconds, SEARCH_SECONDS))
            found = wisher.search(choice, limits, own, Clock(own.seconds, whole))
            if request.coverage is not None:
                share = request.coverage + _flattery(choice, outcome.evaluation)
                found = covering(found, min(share, 1), wisher, own, progress.say)
            asked.append(found)
        stops = wished_stops(
            result, wisher, effort, Clock(1.5 * effort.seconds, whole), in_sites=in_sites
        )
        by_budget = {each.budget: each for each in (*stops, *asked)}
        for budget, each in by_budget.items():
            check = evaluator.check_own(each.row.plan) if evaluator else None
            by_budget[budget] = replace(each, check=check)
    wished = tuple(by_budget[budget] for budget in sorted(by_budget))
    choice = by_budget[asked[0].budget] if asked else None
    return replace(outcome, choice=choice, refusal=refusal, wished=wished)


def _flattery(choice: Choice, evaluation: Evaluation | None) -> float:
    """By how much the plan's coverage is lower on the fresh scenarios than on its own."""
    check = choice.check_in(evaluation)
    if not (check and evaluation and evaluation.demand):
        return 0.0
    own = coverage_of(choice.problem, choice.row.uncovered)
    return max(0.0, own - 1 + check.fresh.value / evaluation.demand)


def _write(outcome: Outcome, request: Request, out: Path, progress: Progress) -> Outcome:
    choice, wished = outcome.choice, outcome.wished
    progress.step("Writing the page.")
    write_wished(out, outcome.result, wished)
    budget = None if not choice else choice.budget if wished else choice.row.cost
    with progress.writing() as step:
        step(REPORT)
        page = write_report(
            [out],
            language=request.language,
            budget=budget,
            known=(outcome.result, outcome.evaluation),
        )
    if not choice:
        return replace(outcome, page=page)
    progress.step("Writing the plan.")
    with progress.writing() as step:
        write_plan(
            choice,
            out / PLAN_FOLDER,
            language=request.language,
            evaluation=outcome.evaluation,
            progress=step,
        )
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
