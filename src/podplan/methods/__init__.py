"""The paper's four methods, each a module with `solve(run)` and `SUPPORTS`. None uses engine/."""

from importlib import import_module

from podplan.messages.shell import require_unix
from podplan.mip.arcs import require_size
from podplan.mip.solvers import require_installed
from podplan.model.options import SolveOptions
from podplan.model.problem import Problem


def require_support(problem: Problem, options: SolveOptions) -> None:
    """Raises InputError, before any work, for what the method or its solver cannot do here."""
    name = f"--method {options.method}"
    require_unix(f"{name}, unlike --method auto,")
    import_module(f"podplan.methods.{options.method}").SUPPORTS.require(
        problem, name, "Use --method auto."
    )
    require_installed(options.solver)
    require_size(problem, options.formulation)
