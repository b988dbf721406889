"""The assignment rules: who goes where, once the sites are open."""

# Chosen anew in each scenario, as in the paper.
ADAPTIVE = "adaptive"
# One list for all scenarios.
FIXED = "fixed"
# The nearest open site in reach, and the first in the sites' table if tied.
NEAREST = "nearest"
RULES = (ADAPTIVE, FIXED, NEAREST)
