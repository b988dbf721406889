"""What a plan's lists and workbook open with."""

from dataclasses import dataclass
from datetime import date

from podplan.measures.walks import walks
from podplan.model.plan import NOWHERE
from podplan.outputs.assumptions import assumptions
from podplan.outputs.names import region_title
from podplan.outputs.plan.tables import PlanTables
from podplan.outputs.story import Story, Tile
from podplan.outputs.verdicts import joined
from podplan.outputs.wishes import about_wishes


@dataclass(frozen=True)
class Summary:
    title: str
    # The plan's code and the day of writing, and the region. They go on every sheet.
    stamp: str
    region: str
    tiles: list[Tile]
    paragraphs: list[str]
    # The paragraphs that ask the reader to act.
    warnings: list[str]
    assumptions: list[tuple[str, str]]

    @classmethod
    def of(cls, tables: PlanTables, story: Story) -> "Summary":
        choice, say = tables.choice, story.say
        paragraphs = [
            *story.paragraphs(choice, tables.listed_losses),
            *story.hazards(choice),
            _off_the_lists(tables, story),
            _districts(tables, story),
            story.shut(),
            story.walks(walks(tables.instance, tables.main.need, tables.followed)),
            # A replacement is judged by the people alone, and may go against the wishes.
            ""
            if choice.wished and choice.wished.wishes
            else story.ties(tables.detail.opened, tables.reasons),
            story.above_population(),
        ]
        source = choice.result.inputs.get("villages")
        return cls(
            title=say("title.plan", sites=say("count.sites", choice.row.sites)),
            stamp=say("title.stamp", code=tables.code, date=date.today().isoformat()),
            region=source["file"] if source else region_title(choice.result, say),
            tiles=story.tiles(choice),
            paragraphs=[*filter(None, paragraphs)],
            warnings=story.warnings(choice),
            assumptions=assumptions(choice.result, say),
        )

    @property
    def name(self) -> str:
        return f"{self.title} · {self.region} · {self.stamp}"


def for_terminal(tables: PlanTables, story: Story) -> list[str]:
    """The few lines that `podplan plan` ends with, with no character that a terminal obeys."""
    choice, say = tables.choice, story.say
    cost = f" at a cost of {say.amount(choice.row.cost)}" if story.priced else ""
    outcome = f"{say('count.sites', choice.row.sites)}{cost}: {story.outcome(choice)}"
    lines = [
        joined(outcome, story.proof(choice)),
        story.standing(choice),
        story.one_list(choice, tables.listed_losses),
        story.own_choice(choice),
        *about_wishes(choice, say),
        *story.hazards(choice),
        *story.warnings(choice),
        _districts(tables, story),
    ]
    return ["".join(c if c.isprintable() else " " for c in line) for line in lines if line]


def _districts(tables: PlanTables, story: Story) -> str:
    figures = tables.district_figures
    return story.districts(tables.districts, figures) if tables.districts and figures else ""


def _off_the_lists(tables: PlanTables, story: Story) -> str:
    unlisted = (tables.detail.site == NOWHERE) & (tables.other_sites[0] != NOWHERE)
    people = tables.instance.population[unlisted].sum()
    return story.say("story.no_room", people=story.say.people(people)) if people else ""
