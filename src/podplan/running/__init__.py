"""A method with its clock and checkpoints, and the steps of `advise`."""
