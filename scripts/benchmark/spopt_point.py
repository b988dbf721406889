"""One point of deterministic covering by spopt and CBC: VILLAGES RADIUS_KM DETOUR SITES LIMIT."""

import sys

import pandas as pd
import pulp
from spopt.locate import MCLP

from podplan.model.reach import straight_km


def main(path: str, radius_km: str, detour: str, sites: str, seconds: str) -> None:
    table = pd.read_csv(path)
    geographic = "lat" in table
    points = table[["lon", "lat"] if geographic else ["x_km", "y_km"]].to_numpy()
    km = float(detour) * straight_km(points[:, None], points[None], geographic=geographic)
    model = MCLP.from_cost_matrix(km, table.population.to_numpy(), float(radius_km), int(sites))
    model.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=float(seconds)), results=False)
    print(round(model.problem.objective.value()))


if __name__ == "__main__":
    main(*sys.argv[1:])
