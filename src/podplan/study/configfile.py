"""Faults in a config's text, found before Snakemake reads it: it would crash, or hide them."""

import argparse
import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import yaml

from podplan.errors import InputError, RunError
from podplan.messages.wording import say

# Their values are the user's own ids and headers, which YAML may take for numbers: 007 for 7.
_TEXTS = ("open", "exclude", "group")


def check_before_loading(*paths: str) -> None:
    """These files and those of --configfile. A fault ends Snakemake with one message."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", default=[])
    try:
        for path in map(Path, (*paths, *parser.parse_known_args()[0].configfile)):
            if path.is_file():
                check_text(path)
    except InputError as error:
        leave(error)


def leave(error: InputError | RunError) -> NoReturn:
    say(f"podplan: {error}")
    sys.exit(2 if isinstance(error, InputError) else 1)


def check_text(path: Path) -> None:
    for key, value, earlier in _entries(_composed(path)):
        place = f"{path}, line {key.start_mark.line + 1}"
        # YAML would keep the last one, and silently lose an instance or an experiment.
        if key.value in earlier and key.value != "<<":
            raise InputError(f"{place}: the key {key.value!r} is repeated")
        if key.value in _TEXTS:
            for item in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                if _is_changed_on_reading(item):
                    raise InputError(f'{place}: write "{item.value}" in quotes, as it is a name')


def _composed(path: Path) -> yaml.Node | None:
    try:
        data = path.read_bytes()
        text = data.decode("utf-8")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8: in Notepad, "
            "that is under Save as, Encoding"
        ) from None
    try:
        node: yaml.Node | None = yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError as error:
        with suppress(ValueError):
            json.loads(text)
            return None
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        place = f"{path}, line {mark.line + 1}" if mark else path
        raise InputError(f"{place}: this is not YAML: {problem}") from None
    return node


def _entries(root: yaml.Node | None) -> Iterator[tuple[yaml.Node, yaml.Node, set[str]]]:
    """Each key and value of each mapping, with the keys that came before it there."""
    nodes, seen = [root], set()
    while nodes:
        if isinstance(node := nodes.pop(), yaml.MappingNode) and id(node) not in seen:
            seen.add(id(node))
            earlier: set[str] = set()
            for key, value in node.value:
                if isinstance(key, yaml.ScalarNode):
                    yield key, value, earlier
                    earlier.add(key.value)
                nodes.append(value)


def _is_changed_on_reading(node: yaml.Node) -> bool:
    if not node.tag.endswith((":int", ":float", ":bool", ":timestamp")):
        return False
    return node.tag.endswith(":timestamp") or str(yaml.safe_load(node.value)) != node.value
