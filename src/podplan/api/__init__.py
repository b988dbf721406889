"""The commands for Python, on DataFrames or files."""

from podplan.api.plan import Plan
from podplan.api.running import advise, load, read, solve
from podplan.api.solution import Advice, Solution
from podplan.running.problem_view import Problem

__all__ = ["Advice", "Plan", "Problem", "Solution", "advise", "load", "read", "solve"]
