"""Lagrangian lower bounds for every budget. `schedule.py` is the way in."""
