"""From a project's files and answers to podplan's keywords, and from keywords to a command."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from podplan.app.projects import Folder, Project
from podplan.app.refusals import Refusal
from podplan.app.roles import REPEATABLE, ROLES
from podplan.messages.shell import quote
from podplan.model.declaring import declared, flag
from podplan.reading.file_options import FileOptions
from podplan.reading.options import InputOptions

# The options that a question about a file may set.
READING = {name: each for name, each in declared(FileOptions).items() if name != "where"}
_OWN_NAME = ("cost", "group", "detour", "speed", "cell_km", "stock")
_SHARES = ("need", "walk_weight", "floor")


def for_reading(project: Project) -> dict[str, Any]:
    """Files are given from the project's folder. A capacity that is not answered is no limit."""
    answers, keywords = project.answers, _files(project)
    keywords["radius_km" if answers.reach_unit == "km" else "minutes"] = answers.reach
    if answers.capacity and not answers.unlimited:
        keywords["capacity"] = answers.capacity
    else:
        keywords["capacity_factor"] = math.inf
    if answers.need and not {"need", "demand"} & keywords.keys():
        keywords["need"] = answers.need
    elif not answers.group:
        # A table of need cannot be read yet, and the columns to choose from must be.
        keywords.pop("need", None)
    keywords |= {name: value for name in _OWN_NAME if (value := getattr(answers, name))}
    return keywords | replies(project)


def replies(project: Project) -> dict[str, Any]:
    """The answers to questions about the files. They can set only how a file is read."""
    keywords: dict[str, Any] = {}
    for option, value in project.reading.values():
        if option not in READING:
            raise Refusal("app.bad_request")
        if "=" not in READING[option].option.unit:
            keywords[option] = _number(value) if option == "household_size" else value
        elif "=" in value:
            keywords[option] = [*keywords.get(option, ()), value]
        else:
            raise Refusal("app.bad_request")
    return keywords


def for_run(project: Project) -> dict[str, Any]:
    """As JSON holds them: infinity is the text "inf"."""
    keywords = for_reading(project) | project.answers.model_dump(
        include={"risk", "assignment"}, exclude_defaults=True
    )
    keywords["time_limit"] = project.answers.time_limit
    spread = project.answers.spread_region, project.answers.spread_village
    if spread != (None, None):
        usual = InputOptions.spread
        keywords["spread"] = [usual[k] if part is None else part for k, part in enumerate(spread)]
    return {name: "inf" if value == math.inf else value for name, value in keywords.items()}


def resolved(keywords: Mapping[str, Any], folder: Folder) -> dict[str, Any]:
    """With whole paths, each of them inside the project, and as Python takes them."""

    def whole(name: str, value: Any) -> Any:
        if name == "hazard":
            return {folder.inside(path): chance for path, chance in value.items()}
        if name in (*ROLES, "keep") and isinstance(value, list):
            return [folder.inside(path) for path in value]
        if name in (*ROLES, "keep") and isinstance(value, str):
            return folder.inside(value)
        if name in READING and isinstance(value, list):
            return dict(text.split("=", 1) for text in value)
        return float(value) if name == "capacity_factor" else value

    return {name: whole(name, value) for name, value in keywords.items()}


def command(*start: object, **keywords: Any) -> str:
    """What to type in a terminal for these resolved keywords."""
    words = [*map(str, start), *(w for name, v in keywords.items() for w in _words(name, v))]
    return " ".join(["podplan", *map(quote, words)])


def _number(text: str) -> float:
    if not re.fullmatch(r"\d+([.,]\d+)?", text.strip()):
        raise Refusal("app.not_a_number")
    return float(text.replace(",", "."))


def _files(project: Project) -> dict[str, Any]:
    keywords: dict[str, Any] = {}
    for role in ROLES:
        files = [file for file in project.files if role in file.roles]
        if role == "hazard" and files:
            for file in files:
                if not file.chance:
                    raise Refusal("app.no_chance", name=file.name)
            keywords[role] = {file.path: file.chance for file in files}
        elif files:
            several = role in REPEATABLE and len(files) > 1
            keywords[role] = [file.path for file in files] if several else files[0].path
    if "villages" not in keywords:
        raise Refusal("app.no_villages")
    return keywords


def _words(name: str, value: Any) -> Iterator[str]:
    if name == "spread":
        yield from [flag(name), *(_typed(name, part) for part in value)]
        return
    if isinstance(value, dict):
        value = [f"{key}={_typed(name, each)}" for key, each in value.items()]
    for each in value if isinstance(value, list) else [value]:
        text = _typed(name, each)
        # A value that starts with a dash must not read as a flag.
        yield from [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]


def _typed(name: str, value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{100 * value:.12g}%" if name in (*_SHARES, "hazard") else f"{value:.15g}"
