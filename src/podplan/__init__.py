"""Where to open points of distribution before demand is known.

>>> print(podplan.advise(villages, out="advice", site_count=20).summary)
>>> solution = podplan.solve(villages, radius_km=6, alpha=0.7)
>>> solution.frontier
>>> solution.plan(budget=50_000).sites
"""

from typing import TYPE_CHECKING

from podplan.errors import InputError, RunError

__all__ = [
    "Advice",
    "InputError",
    "Plan",
    "Problem",
    "RunError",
    "Solution",
    "advise",
    "load",
    "read",
    "solve",
]

if TYPE_CHECKING:
    from podplan.api import Advice, Plan, Problem, Solution, advise, load, read, solve

    __version__: str
else:
    # On first use only: the command imports this package too, and has no need of pandas.
    def __getattr__(name):
        if name == "__version__":
            from importlib.metadata import version

            return version("podplan")
        if name not in __all__:
            raise AttributeError(f"module 'podplan' has no attribute {name!r}")
        from podplan import api

        return getattr(api, name)

    def __dir__():
        return sorted({*globals(), *__all__, "__version__"})
