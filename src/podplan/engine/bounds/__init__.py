"""Proved lower bounds, where components are too large to solve exactly."""
