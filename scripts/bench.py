"""The benchmark: `make bench ARGS="--shared DIR --only proof sizes"`. See docs/benchmarks.md."""

import argparse
import json
import tempfile
from pathlib import Path

from benchmark.countries import country, country_covering, tenfold
from benchmark.hazards import hazards, seasons
from benchmark.meeting import meeting
from benchmark.one_budget import city_budgets, set_covering
from benchmark.real_settings import real_capacity, site_sizes
from benchmark.roads import roads
from benchmark.runs import Bench
from benchmark.shards import shards
from benchmark.suites import cities, connected, covering, proof, rules, scale, sizes, threads
from benchmark.terrain import terrain
from benchmark.waiting import first_answer, planner
from benchmark.wishes import ties, wishes
from benchmark.writing import writing
from tabulate import tabulate

SUITES = {
    suite.__name__: suite
    for suite in (
        *(proof, sizes, connected, rules, threads, scale, covering, cities),
        *(first_answer, planner, country, country_covering, tenfold, roads),
        *(terrain, hazards, seasons, wishes, ties, set_covering, city_budgets, shards, writing),
        *(real_capacity, site_sizes, meeting),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SUITES, default=list(SUITES))
    parser.add_argument("--shared", type=Path, help="a folder with cases/ and data/")
    parser.add_argument("--seconds", type=float, default=60, help="the limit on connected regions")
    parser.add_argument("--out", type=Path, default=Path("results-bench"))
    args = parser.parse_args()
    if args.shared and not (args.shared / "cases").is_dir():
        parser.error(f"{args.shared} has no folder cases/")
    args.out.mkdir(parents=True, exist_ok=True)
    for name in args.only:
        with tempfile.TemporaryDirectory() as scratch:
            bench = Bench(Path(scratch), args.shared, args.seconds)
            table = tabulate(list(SUITES[name](bench)), "keys", "github", disable_numparse=True)
        print(f"\n## {name}\n{SUITES[name].__doc__}\n\n{table}", flush=True)
        (args.out / f"{name}.md").write_text(table + "\n")
        (args.out / f"{name}.json").write_text(json.dumps(bench.log, indent=1))


if __name__ == "__main__":
    main()
