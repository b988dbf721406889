"""Whether the paper's findings hold in this study, and how the engine did."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from podplan.messages.wording import counted
from podplan.study.aggregate import QUESTION
from podplan.study.report import timing
from podplan.study.report.runs import Runs
from podplan.study.report.tables import is_worst_case

NOT_TESTED = "not tested"
BUG = "that is a bug."
RULE = (
    "A finding is undecided if most of its comparisons are ties, times within 5%, or ranges that "
    "overlap. Otherwise it holds if at least two thirds of the others agree with it, does not hold "
    "if at most one third do, and is mixed in between. Each seed is a comparison of its own."
)
# The paper's own matheuristic reached 99.94% or more.
_NEAR_EXACT = 0.999
_TIE = 1e-9
# Times that differ by less than this factor are a tie.
_NOISE = 1.05
_EXACT = ["epsilon", "box"]
# What rival runs have in common, beyond the question.
_SAME = ["solver", "formulation", "time_limit", "threads", "repeat"]


@dataclass(frozen=True)
class Finding:
    """`undecided` comparisons are ties, or have ranges that overlap."""

    claim: str
    verdict: str
    agree: int
    disagree: int
    undecided: int
    evidence: str
    method: str


def findings(runs: Runs) -> list[Finding]:
    # A mean over the points of an unproved frontier may lack most of them.
    solved, valued = runs.solved, runs.valued
    valued = valued[(valued["gap"] == 0) & (valued["status"] != "time_limit")]
    return [
        _epsilon_is_faster(solved),
        _box_is_better_when_stopped(solved),
        _m1_and_m2_are_faster(solved),
        _as_printed(_matheuristic_is_faster, solved),
        _as_printed(_matheuristic_beats_exact, solved),
        _as_printed(_matheuristic_is_near_exact, solved),
        _as_printed(_matheuristic_beats_pump, solved),
        _sp_beats_ea(valued),
        _rvpi_falls(valued),
    ]


def overview(runs: Runs) -> Iterator[str]:
    cells, solved = runs.cells, runs.solved
    names = {"optimal": "proved optimal", "time_limit": "stopped at the time limit"}
    names["heuristic"] = "ended without a proof"
    counts = cells["status"].value_counts().items()
    parts = ", ".join(f"{count:,} {names.get(str(status), status)}" for status, count in counts)
    yield f"{counted(len(cells), 'cell')}: {parts}."
    if len(auto := solved[solved["method"] == "auto"]):
        proved, rest = (auto[(auto["status"] == "optimal") == wanted] for wanted in (True, False))
        text = f"auto proved {len(proved):,} of its {counted(len(auto), 'frontier')} exact"
        if len(proved):
            text += f", with up to {proved['villages'].max():,} villages"
            text += f" and in at most {proved['seconds'].max():,.2f} s"
        yield text + (f"; the widest gap left is {rest['gap'].max():.2%}." if len(rest) else ".")
    exact = solved[solved["status"] == "optimal"]
    rivals = exact[exact["method"].isin(_EXACT)].sort_values("seconds")
    both = _paired(exact[exact["method"] == "auto"], rivals.drop_duplicates(QUESTION))
    if len(both):
        ratio = both["seconds_b"] / both["seconds_a"]
        yield (
            f"On the {counted(len(both), 'frontier')} that auto and ε or BB both proved, the "
            f"faster of those two took {_geometric(ratio):,.1f} times as long as auto (geometric "
            f"mean; {ratio.min():,.1f} to {ratio.max():,.1f}).{timing.remarks(_of(solved, both))}"
        )
    yield from _own_methods(solved)
    yield from _cross_check(runs)


def _own_methods(solved: pd.DataFrame) -> Iterator[str]:
    """How each of the user's methods did where another method ran too."""
    rivalled = solved.groupby(QUESTION, dropna=False)["label"].transform("nunique") > 1
    for label, runs in solved[solved["own"] & rivalled].groupby("label", sort=False):
        if len(share := runs["hypervolume_share"].dropna()):
            yield (
                f"In {counted(len(share), 'run')} beside other methods, {label} reached "
                f"{share.mean():.2%} of the best hypervolume known on average, and "
                f"{share.min():.2%} at worst."
            )


def _cross_check(runs: Runs) -> Iterator[str]:
    """Every run's plans against every other run's bounds."""
    compared, refuted = 0, []
    for _, rivals in runs.cells[runs.cells["done"]].groupby(QUESTION, dropna=False):
        for prover, finder in itertools.permutations(rivals["cell"], 2):
            bounds, plans = runs.frontiers[prover], runs.frontiers[finder]
            row = np.searchsorted(bounds["cost"], plans["cost"], side="right") - 1
            compared += 1
            if (plans["uncovered"] < bounds["lower_bound"].to_numpy()[row] * (1 - _TIE)).any():
                refuted.append(f"A plan of {finder} is below a bound of {prover}: {BUG}")
    yield from refuted
    if compared and not refuted:
        pairs = counted(compared // 2, "pair")
        yield f"In {pairs} of runs on one problem, no plan of one is below a bound of the other."


def _epsilon_is_faster(solved: pd.DataFrame) -> Finding:
    return _faster(
        "ε-constraint beats balanced box when both finish",
        "where both proved the frontier, with the same sample, solver and limit.",
        solved,
        {"Balanced box": _rivals(solved[solved["status"] == "optimal"], "epsilon", "box")},
    )


def _m1_and_m2_are_faster(solved: pd.DataFrame) -> Finding:
    exact = solved[(solved["status"] == "optimal") & solved["method"].isin(_EXACT)]
    same = [*(key for key in QUESTION if key not in ("risk", "alpha")), *_SAME, "method"]

    def against(risk: str, equal: "pd.Series[bool]") -> pd.DataFrame:
        both = exact[exact["risk"] == risk].merge(exact[equal], on=same, suffixes=("_a", "_b"))
        # With unequal probabilities, M3 need not be M2 at this α.
        return both[np.isclose(both["hypervolume_a"], both["hypervolume_b"], rtol=_TIE)]

    return _faster(
        "M1 and M2 solve faster than M3",
        "of one exact method and solver, where M3 is at the α that gives the same frontier.",
        solved,
        {
            "Against M1, M3": against("mean", exact["alpha"] == 0),
            "Against M2, M3": against("worst", is_worst_case(exact)),
        },
    )


def _matheuristic_is_faster(solved: pd.DataFrame) -> Finding:
    both = _rivals(solved[solved["status"] != "time_limit"], "matheuristic", "epsilon")
    return _faster(
        "The matheuristic is faster than ε-constraint",
        "where both ended by themselves, with the same sample, solver and limit.",
        solved,
        {"ε-constraint": both},
    )


def _matheuristic_beats_exact(solved: pd.DataFrame) -> Finding:
    stopped = solved[solved["method"].isin(_EXACT)].sort_values("hypervolume_share")
    better = stopped.drop_duplicates([*QUESTION, *_SAME], keep="last")
    better = better[better["status"] == "time_limit"]
    return _larger_hypervolume(
        "The matheuristic beats the exact methods on large sizes",
        "Hypervolumes where the limit stopped the better exact method, with the same sample, "
        "solver and limit.",
        _paired(solved[solved["method"] == "matheuristic"], better, *_SAME),
        ("the matheuristic", "the better exact method"),
    )


def _as_printed(judge: Callable[[pd.DataFrame], Finding], solved: pd.DataFrame) -> Finding:
    """The paper's claims are about its own algorithm. The runs by component are reported apart."""
    ours = solved["decomposed"]
    printed = judge(solved[~ours])
    by_component = judge(solved[ours | (solved["method"] != "matheuristic")])
    if by_component.verdict == NOT_TESTED:
        return printed
    if printed.verdict == NOT_TESTED:
        said = " The matheuristic ran by component. For the paper's own, set decompose: false."
        return replace(by_component, method=by_component.method + said)
    return replace(
        printed,
        method=f"{printed.method} The verdict is on the matheuristic as printed.",
        evidence=f"{printed.evidence} With the matheuristic by component: {by_component.evidence}",
    )


def _faster(
    claim: str, where: str, solved: pd.DataFrame, pairs: dict[str, pd.DataFrame]
) -> Finding:
    """Whether run a takes less time than run b. The pairs are by what b is called."""
    both = pd.concat(pairs.values(), ignore_index=True)
    runs = _of(solved, both)
    by_cpu = timing.was_busy(runs) and runs["cpu_seconds"].notna().all()
    clock = "cpu_seconds" if by_cpu else "seconds"

    def ratios(rows: pd.DataFrame) -> "pd.Series[float]":
        return rows[f"{clock}_b"] / rows[f"{clock}_a"]

    evidence = " ".join(
        f"{name} took {_geometric(ratio):.2f} times as long (geometric mean; "
        f"{ratio.min():.2f} to {ratio.max():.2f})."
        for name, rows in pairs.items()
        if len(ratio := ratios(rows))
    )
    measure = "CPU seconds, as other work slowed some runs," if by_cpu else "Run times"
    ratio = ratios(both)
    evidence += timing.unlike(runs)
    return _judged(claim, f"{measure} {where}", both, ratio > _NOISE, ratio < 1 / _NOISE, evidence)


def _of(solved: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """The runs that are in these pairs."""
    return solved[solved["cell"].isin([*pairs["cell_a"], *pairs["cell_b"]])]


def _box_is_better_when_stopped(solved: pd.DataFrame) -> Finding:
    return _larger_hypervolume(
        "Balanced box is better when both are stopped",
        "Hypervolumes where both reached the same time limit, with the same sample and solver.",
        _rivals(solved[solved["status"] == "time_limit"], "box", "epsilon"),
        ("balanced box", "ε-constraint"),
    )


def _matheuristic_beats_pump(solved: pd.DataFrame) -> Finding:
    """The verdict is from the first kind of pair that there is. A stopped matheuristic has none."""
    both, names = _rivals(solved, "matheuristic", "pump"), ("the matheuristic", "the pump")
    a, b = (both[f"status_{side}"] == "time_limit" for side in "ab")
    kinds = {
        "both ended by themselves": both[~a & ~b],
        "the limit stopped only the pump": both[~a & b],
        "the limit stopped only the matheuristic": both[a & ~b],
        "the limit stopped both": both[a & b],
    }
    judged = [*kinds][0 if (~a & ~b).any() else 1]
    method = f"Hypervolumes with the same sample, solver and time limit, where {judged}."
    found = _larger_hypervolume("The matheuristic beats the pump", method, kinds.pop(judged), names)
    apart = [
        f"Apart from these, in {counted(len(pairs), 'comparison')} where {kind}, "
        f"{_shares(pairs, names)}."
        for kind, pairs in kinds.items()
        if len(pairs)
    ]
    return replace(found, evidence=" ".join([found.evidence, *apart]))


def _larger_hypervolume(
    claim: str, method: str, both: pd.DataFrame, names: tuple[str, str]
) -> Finding:
    a, b = both["hypervolume_share_a"], both["hypervolume_share_b"]
    evidence = f"On average {_shares(both, names)}."
    return _judged(claim, method, both, a > b + _TIE, b > a + _TIE, evidence)


def _shares(both: pd.DataFrame, names: tuple[str, str]) -> str:
    a, b = both["hypervolume_share_a"].mean(), both["hypervolume_share_b"].mean()
    return f"{names[0]} reached {a:.2%} of the best hypervolume known, and {names[1]} {b:.2%}"


def _matheuristic_is_near_exact(solved: pd.DataFrame) -> Finding:
    exact = solved[solved["status"] == "optimal"].drop_duplicates(QUESTION)
    both = _paired(solved[solved["method"] == "matheuristic"], exact)
    ended = both[both["status_a"] != "time_limit"]
    share, stopped = ended["hypervolume_share_a"], len(both) - len(ended)
    left_out = f" Left out: {counted(stopped, 'run')} that the limit stopped." if stopped else ""
    return _judged(
        "The matheuristic is near exact",
        f"At least {_NEAR_EXACT:.1%} of a proved frontier's hypervolume, where it ended by itself.",
        ended,
        share >= _NEAR_EXACT,
        share < _NEAR_EXACT,
        f"It reached {share.mean():.3%} on average and {share.min():.3%} at worst.{left_out}",
    )


def _sp_beats_ea(valued: pd.DataFrame) -> Finding:
    # Under the mean, SP plans are the best by definition.
    averse = valued[valued["aversion"] > 0]
    sp, ea = (_ends(averse, name) for name in ("rvss_sp_mean", "rvss_mean"))
    return _judged(
        "Risk-neutral (SP) plans beat mean-value (EA) plans",
        "The mean RVSS over a proved frontier's points, at each α above 0, in cells that finished.",
        averse,
        sp["high"] < ea["low"] - _TIE,
        ea["high"] < sp["low"] - _TIE,
        f"On average SP plans leave {_span(sp)} more people uncovered than the best plan, "
        f"and EA plans {_span(ea)}.",
    )


def _rvpi_falls(valued: pd.DataFrame) -> Finding:
    sample = ["instance", "scenarios", "sampling", "seed", "assignment", "max_cost", "label"]
    cvar = valued[valued["risk"] == "cvar"].sort_values("alpha")
    cvar = cvar.assign(step=cvar.groupby(sample, dropna=False).cumcount())
    steps = cvar.merge(
        cvar.assign(step=cvar["step"] - 1), on=[*sample, "step"], suffixes=("", "_b")
    )
    before, after = _ends(steps, "rvpi_percent_mean"), _ends(steps, "rvpi_percent_mean", "_b")
    by_alpha = ", ".join(
        f"{_span(_ends(rows, 'rvpi_percent_mean'))}% at {level}"
        for level, rows in cvar.groupby("level", sort=False)
    )
    return _judged(
        "RVPI falls as α rises",
        "The mean of RVPI / RRP over a proved frontier, from each α to the next on one sample, in "
        "cells that finished.",
        steps,
        after["high"] < before["low"] - _TIE,
        before["high"] < after["low"] - _TIE,
        f"On average it is {by_alpha}.",
    )


def _judged(
    claim: str,
    method: str,
    compared: pd.DataFrame,
    agrees: "pd.Series[bool]",
    disagrees: "pd.Series[bool]",
    evidence: str,
) -> Finding:
    if compared.empty:
        return Finding(claim, NOT_TESTED, 0, 0, 0, "No finished cells can be compared.", method)
    yes, no = int(agrees.sum()), int(disagrees.sum())
    verdict = "holds" if yes >= 2 * no else "does not hold" if no >= 2 * yes else "mixed"
    sizes = compared.filter(regex="^villages").iloc[:, 0]
    span = " to ".join(dict.fromkeys(f"{size:,}" for size in (sizes.min(), sizes.max())))
    undecided = len(compared) - yes - no
    counts = f"Comparisons at {span} villages: {yes} for, {no} against, {undecided} undecided."
    verdict = verdict if yes + no >= undecided else "undecided"
    return Finding(claim, verdict, yes, no, undecided, f"{evidence} {counts}", method)


def _rivals(cells: pd.DataFrame, a: str, b: str) -> pd.DataFrame:
    return _paired(cells[cells["method"] == a], cells[cells["method"] == b], *_SAME)


def _paired(a: pd.DataFrame, b: pd.DataFrame, *same: str) -> pd.DataFrame:
    return a.merge(b, on=[*QUESTION, *same], suffixes=("_a", "_b"))


def _geometric(ratios: "pd.Series[float]") -> float:
    return float(np.exp(np.log(ratios).mean()))


def _ends(cells: pd.DataFrame, name: str, suffix: str = "") -> pd.DataFrame:
    ends = cells.reindex(columns=[f"{name}_low{suffix}", f"{name}_high{suffix}"])
    return ends.set_axis(["low", "high"], axis=1)


def _span(ends: pd.DataFrame) -> str:
    return " to ".join(dict.fromkeys(f"{end:,.2f}" for end in ends.mean()))
