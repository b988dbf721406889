"""What a plan's lists and workbook open with."""

from dataclasses import dataclass

from podplan.measures.walks import walks
from podplan.messages.wording import percent
from podplan.outputs.assumptions import assumptions
from podplan.outputs.plan.tables import PlanTables
from podplan.outputs.story import Story
from podplan.outputs.verdicts import joined


@dataclass(frozen=True)
class Summary:
    title: str
    tiles: list[tuple[str, str]]
    paragraphs: list[str]
    assumptions: list[tuple[str, str]]

    @classmethod
    def of(cls, tables: PlanTables, story: Story) -> "Summary":
        choice, say, figures = tables.choice, story.say, tables.district_figures
        paragraphs = [
            *story.paragraphs(choice, tables.followed.losses),
            story.districts(tables.districts, figures) if tables.districts and figures else "",
            story.shut(),
            story.walks(walks(tables.instance, tables.need, tables.detail)),
            story.ties(tables.detail.opened, tables.reasons),
            story.above_population(),
        ]
        title = say("title.plan", sites=say("count.sites", choice.row.sites))
        return cls(
            title, story.tiles(choice), [*filter(None, paragraphs)], assumptions(choice.result, say)
        )


def for_terminal(tables: PlanTables, story: Story) -> list[str]:
    """The few lines that `podplan plan` ends with, with no character that a terminal obeys."""
    choice, say, figures = tables.choice, story.say, tables.district_figures
    covered, left_out = story.quoted(choice)
    cost = f" at a cost of {say.amount(choice.row.cost)}" if story.priced else ""
    share = "" if covered is None else f"{percent(covered)} covered, "
    outcome = (
        f"{say('count.sites', choice.row.sites)}{cost}: {share}{say.people(left_out)} uncovered."
    )
    lines = [
        joined(outcome, story.proof(choice)),
        story.standing(choice),
        story.one_list(choice, tables.followed.losses),
        story.own_choice(choice),
        story.districts(tables.districts, figures) if tables.districts and figures else "",
    ]
    return ["".join(c if c.isprintable() else " " for c in line) for line in lines if line]
