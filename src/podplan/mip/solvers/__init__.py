"""One module per solver, each with `load(program) -> Solve`. Only the worker imports them."""
