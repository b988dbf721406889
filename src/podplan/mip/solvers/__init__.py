"""One module per solver, each with `load(program) -> Solve`. Only the worker imports them."""

from dataclasses import dataclass
from importlib import metadata
from importlib.util import find_spec

from podplan.errors import InputError


@dataclass(frozen=True)
class Solver:
    """What podplan must know of a solver without loading it."""

    title: str
    # The Python package that brings it.
    package: str
    # It supports whole coefficients and variables only, and computes exactly.
    whole: bool = False
    # Its bounds are lowered by this share of all demand, for its rounding errors.
    rounding: float = 1e-9


BY_NAME = {
    "scip": Solver("SCIP", "ortools"),
    "cpsat": Solver("CP-SAT", "ortools", whole=True),
    # CBC has called a plan optimal that was worse than the best by 10⁻⁷ of all demand.
    "cbc": Solver("CBC", "pulp", rounding=5e-7),
    "highs": Solver("HiGHS", "ortools"),
    "cplex": Solver("CPLEX", "cplex"),
    "gurobi": Solver("Gurobi", "gurobipy"),
}


def is_installed(name: str) -> bool:
    return find_spec(BY_NAME[name].package) is not None


def require_installed(name: str) -> None:
    if not is_installed(name):
        package = BY_NAME[name].package
        raise InputError(
            f"--solver {name} needs the Python package {package}, which is not installed. "
            f"Run `pip install {package}`, or use --solver highs."
        )


def version(name: str) -> str | None:
    """The package that brings the solver, with its version. None if that is not known."""
    package = BY_NAME[name].package
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return None
