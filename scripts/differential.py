"""The engine against the MIP methods on seeded random problems: `make differential ARGS=COUNT`."""

import argparse
import sys
from pathlib import Path

from podplan.errors import RunError
from podplan.mip.process import kept_running

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from engines import compare


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=2000)
    parser.add_argument("--first-seed", type=int, default=0)
    args = parser.parse_args()
    plans = disagreements = 0
    with kept_running():
        for seed in range(args.first_seed, args.first_seed + args.count):
            try:
                plans += compare(seed)
            except (AssertionError, RunError) as error:
                disagreements += 1
                print(f"seed {seed}: {error!r}", flush=True)
    print(f"{args.count} problems, {plans} plans, {disagreements} disagreements")
    return int(disagreements > 0)


if __name__ == "__main__":
    sys.exit(main())
