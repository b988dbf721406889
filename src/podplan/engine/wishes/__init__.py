"""The search for one plan that follows a planner's wishes. Start at `annealing.py`."""
