"""The page that shows one region's results to a planner."""
