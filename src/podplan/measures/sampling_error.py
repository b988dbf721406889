"""Whether a random sample's total need is far from what its spread implies."""

from dataclasses import replace

import numpy as np

from podplan.messages.wording import counted
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.model.risk import Risk
from podplan.model.scenarios import implied_totals
from podplan.model.wholes import Wholes

# A smaller error is not worth a warning, beside those of the populations themselves.
_FAR = 0.05


def with_sampling_doubt(inputs: Inputs, options: SolveOptions) -> Inputs:
    """Adds a note if, under the run's risk measure, the two totals are far apart."""
    settings, scenarios, instance = inputs.settings, inputs.scenarios, inputs.instance
    if (
        "demand" in inputs.sources
        or scenarios.seasons is not None
        or settings["sampling"] != "random"
    ):
        return inputs
    risk = Risk.of(options.risk, options.alpha, scenarios)
    sampled = risk.value(scenarios.demand.sum(axis=1))
    population = Wholes.of(instance.villages).total(instance.population)
    totals = np.sort(implied_totals(population, settings["spread"]))
    # No sample sees further into the tail than one scenario's share of it.
    share = risk.tail / int(risk.mass.sum())
    implied = float(totals[-max(1, round(share * len(totals))) :].mean())
    if abs(sampled - implied) <= max(_FAR * implied, 1):
        return inputs
    side, effect = ("below", "better") if sampled < implied else ("above", "worse")
    where = "on average" if share == 1 else "in its worst scenarios"
    note = (
        f"This random sample of {counted(len(scenarios), 'scenario')} has {sampled:,.0f} people in "
        f"need {where}, {abs(sampled / implied - 1):.0%} {side} the {implied:,.0f} that the spread "
        f"implies, so plans will look {effect} than they are. --sampling even --scenarios 128 "
        "comes much closer."
    )
    return replace(inputs, notes=(*inputs.notes, note))
