"""The paper's four methods, each a module with `solve(run)`. None uses the engine."""
