"""Good plans for every budget, by local search. `sweeps.py` is the way in."""
