"""The columns of a study's Parquet files, with their types."""

CELLS = {
    "cell": "string",
    "instance": "string",
    "method": "string",
    "solver": "string",
    "risk": "string",
    "alpha": "float64",
    "scenarios": "Int64",
    "status": "string",
    "seconds": "float64",
    "points": "Int64",
    "hypervolume": "float64",
    "gap": "float64",
    "error": "string",
    "log": "string",
    "hypervolume_share": "float64",
    "villages": "Int64",
    "seed": "Int64",
    "time_limit": "float64",
    "threads": "Int64",
    "max_cost": "float64",
    "formulation": "string",
    "peak_mb": "Int64",
    "assignment": "string",
    "sampling": "string",
    "variant": "string",
    "repeat": "Int64",
    "method_seed": "Int64",
    "shards": "Int64",
    "epsilon_indicator": "float64",
    "podplan_version": "string",
    "solver_version": "string",
    "host": "string",
    "cpu": "string",
    "cpu_seconds": "float64",
    "attempts": "Int64",
}
FRONTIERS = {
    "cell": "string",
    "cost": "float64",
    "uncovered": "float64",
    "lower_bound": "float64",
    "proved": "bool",
    "sites": "int64",
}
HISTORY = {
    "cell": "string",
    "seconds": "float64",
    "points": "int64",
    "gap": "float64",
    "hypervolume": "float64",
    "hypervolume_share": "float64",
}


def of_option(option: str, is_setting: bool) -> str:
    """A swept option's column. `villages`, for one, is taken by the number of villages."""
    return f"{option}_option" if option in CELLS and not is_setting else option
