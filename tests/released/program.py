"""A program that uses every public name, keyword and flag of release 0cad801, and nothing newer.

`answers.json` is what it printed there. That file is never made again with a later podplan.
"""

import copy
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pandas as pd

import podplan
from podplan.measures import indicators

# One best plan and one best assignment for each budget, so that no answer rests on a tie.
FILES = {
    "villages": "id;name;x;y;Gens\n007;Àna;0;0;100\nNA;Bé;3000;0;61\nc;C;20000;0;30\n",
    "sites": "id;x;y;cost;capacity;open\np;1000;0;10,5;170;no\nq;21000;0;;50;no\n",
    "distances": "village;site;distance\n007;p;1000\nNA;p;2000\nc;q;1000\n",
    "demand": "id;dry;wet\n007;90;150\nNA;50;70\nc;20;60\n",
}
READING = {
    "radius_km": 5,
    "detour": 1.25,
    "cost": 4,
    "capacity_factor": 2,
    "scenarios": 3,
    "spread": (0.25, 0.5),
    "seed": 7,
    "column": {"population": "Gens"},
    "coordinate_unit": "m",
    "distance_unit": "m",
    "decimal": "comma",
    "encoding": "cp1252",
}
SOLVING = {
    "risk": "cvar",
    "alpha": 0.5,
    "max_cost": 1000,
    "method": "auto",
    "time_limit": 600,
    "threads": 1,
    "solver": "scip",
    "formulation": "paper",
    "point_limit": 10,
    "branching_radius": 2,
    "rounding": "random",
}
PLAN_TABLES = ("sites", "villages", "assignments")


def flags(options):
    for name, value in options.items():
        yield "--" + name.replace("_", "-")
        if isinstance(value, dict):
            yield from map("=".join, value.items())
        else:
            yield from value if isinstance(value, tuple) else [value]


def columns(frame):
    return {
        name: [frame[name].dtype.kind, *(None if pd.isna(v) else v for v in frame[name].tolist())]
        for name in frame
    }


def table(path):
    return columns(pd.read_csv(path, dtype=str, keep_default_na=False))


def refusal(call):
    try:
        call()
    except (podplan.InputError, podplan.RunError, TypeError) as error:
        return [kind.__name__ for kind in type(error).__mro__]


def from_python():
    paths = {kind: f"{kind}.csv" for kind in FILES}
    solution = podplan.solve(**paths, **READING, **SOLVING, out="python", resume=False)
    resumed = podplan.solve(**paths, **READING, **SOLVING, out=Path("python"), resume=True)
    frame = pd.DataFrame({"population": [900, 400], "x_km": [0, 9], "y_km": 0}, index=["a", "b"])
    frame.to_excel("book.xlsx", sheet_name="Census", index_label="id")
    others = {
        "resumed": resumed,
        "loaded": podplan.load(folder="python"),
        "pickled": pickle.loads(pickle.dumps(solution)),
        "copied": copy.deepcopy(solution),
        "defaults": podplan.solve(frame),
        "sheet": podplan.solve(Path("book.xlsx"), sheet={"villages": "Census"}, max_cost=None),
        "synthetic": podplan.solve(synthetic=3, seed=2),
    }
    plan = solution.plan(11)
    # Saving again, and a plan beside its result, are allowed.
    for _ in range(2):
        solution.save(folder="saved")
        plan.save(folder="saved")
    plans = {
        "positional": plan,
        "budget": solution.plan(budget=float("inf")),
        "coverage": solution.plan(coverage=0.5),
        "too little": solution.plan(1),
        "pickled": pickle.loads(pickle.dumps(plan)),
    }
    facts = ("cost", "uncovered", "lower_bound", "proved", "coverage")
    points, better = solution.frontier[["cost", "uncovered"]], [(0, 200), (4, 100)]
    return {
        "names": {name: type(getattr(podplan, name)).__name__ for name in podplan.__all__},
        "types": [isinstance(solution, podplan.Solution), isinstance(plan, podplan.Plan)],
        "facts": [solution.status, solution.seconds > 0, type(solution.notes).__name__],
        "frontier": columns(solution.frontier),
        "others": {name: columns(other.frontier) for name, other in others.items()},
        "plans": {name: [getattr(p, fact) for fact in facts] for name, p in plans.items()},
        "tables": {name: columns(getattr(plan, name)) for name in PLAN_TABLES},
        "saved": {name: table(f"saved/{name}.csv") for name in ("frontier", *PLAN_TABLES)},
        "refusals": [
            refusal(solution.plan),
            refusal(lambda: solution.plan(1, coverage=0.5)),
            refusal(lambda: solution.plan(coverage=1)),
            refusal(lambda: podplan.solve(frame, alpha=1)),
            refusal(lambda: podplan.solve(frame, radius=1)),
            refusal(lambda: podplan.load("nowhere")),
        ],
        "indicators": [
            indicators.hypervolume(points=points, reference=(20, 300)),
            indicators.point_count(points=points),
            indicators.additive_epsilon(a=points, b=better),
            indicators.multiplicative_epsilon(a=points, b=better),
        ],
    }


def from_commands(command):
    tables = "villages.csv --sites sites.csv --distances distances.csv --demand demand.csv"
    reading, solving = (" ".join(map(str, flags(given))) for given in (READING, SOLVING))
    Path("mine.csv").write_text("site\nq\n", "utf-8")
    lines = {
        "version": "--version",
        "check": f"check {tables} {reading}",
        "sheet": "check book.xlsx --sheet villages=Census",
        "solve": f"solve {tables} {reading} {solving} --out out",
        "resume": f"solve {tables} {reading} {solving} --out out --resume",
        "sampled": "solve --synthetic 3 --cost=1e3 --capacity-factor inf --out sampled",
        "budget": "plan out --budget 10.500 --out plan",
        "coverage": "plan out --coverage 50% --out plan",
        "drawn": "evaluate out --scenarios 40 --spread 0.5 0.5 --seed 3 --threads 2",
        "again": "evaluate sampled --time-limit 600",
        "lists": "evaluate out --sites mine.csv --budget 4 --budget 11 --demand demand.csv "
        "--column sites.id=site --decimal comma --encoding cp1252 --out lists",
        "report": "report out sampled --title Both --out both.html",
        "generate": "generate --size 2 --out generated.csv",
        "bad input": "solve villages.csv --alpha 2 --out bad",
        "bad usage": "plan out --out plan",
    }
    files = ["out/frontier.csv", "sampled/frontier.csv", "generated.csv"]
    files += [f"{folder}/evaluation.csv" for folder in ("out", "sampled", "lists")]
    files += [f"plan/{name}.csv" for name in PLAN_TABLES]
    return {
        "statuses": {name: command(*line.split()) for name, line in lines.items()},
        "files": {name: table(name) for name in files},
        "settings": json.loads(Path("sampled/run.json").read_text("utf-8"))["settings"],
        "written": {name: Path(name).exists() for name in ("both.html", "plan/plan.xlsx")},
    }


def answers(command):
    """Works in the current folder. `command` runs `podplan` and returns its exit status."""
    for kind, text in FILES.items():
        Path(f"{kind}.csv").write_text(text, "cp1252")
    return json.loads(json.dumps(from_python() | from_commands(command)))


def _in_a_process(*words):
    return subprocess.run([sys.executable, "-m", "podplan", *words], stdout=sys.stderr).returncode


if __name__ == "__main__":
    parts = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in answers(_in_a_process).items())
    print("{\n" + ",\n".join(parts) + "\n}")
