"""Good plans, where components are too large to solve exactly."""
