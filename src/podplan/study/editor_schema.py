"""A JSON Schema of the config, for editors. It is made from the classes that check a config.

`python -m podplan.study.editor_schema` prints it.
"""

import json
from dataclasses import MISSING, fields
from typing import Any

from pydantic import TypeAdapter

from podplan.model.declaring import Declared, declared
from podplan.model.options import SolveOptions
from podplan.reading.options import InputOptions
from podplan.study.cells import INFORMATION
from podplan.study.schema import (
    AXES,
    PLURALS,
    SETTINGS,
    Config,
    Experiment,
    OwnMethod,
    is_repeatable,
)

Schema = dict[str, Any]

FILE = "config/schema.json"
# YAML reads a name such as 21 as a number, and podplan takes it for the name.
_TEXT = ["string", "number"]


def as_json() -> bytes:
    inputs, options = declared(InputOptions), declared(InputOptions, SolveOptions)
    values = {name: _option(each) for name, each in options.items()}
    method = values["method"]
    known = {"enum": [*method.pop("enum"), INFORMATION]}
    values["method"] = {"description": method["description"], "anyOf": [known, _keys(OwnMethod)]}

    experiment = _keys(Experiment)
    keys = experiment["properties"]
    keys["instances"] = keys["instances"] | _one_or_list({"type": _TEXT})
    keys |= {many: _one_or_list(values[one]) for one, many in AXES.items()}
    keys |= {one: keys[many] for one, many in PLURALS.items()}
    keys |= {name: values[name] for name in SETTINGS}
    # Any other key of a sweep is an option of the user's own method.
    swept = values | {"shards": keys["shards"]}
    keys["sweep"]["properties"] = {name: _one_or_list(value) for name, value in swept.items()}
    keys["sweep"]["additionalProperties"] = True
    instance = {
        "type": "object",
        "properties": {name: values[name] for name in inputs},
        "additionalProperties": False,
    }

    config = _keys(Config)
    # A --configfile may leave either section to config/config.yaml.
    del config["required"]
    keys = config["properties"]
    keys["instances"]["additionalProperties"] = {"$ref": "#/definitions/instance"}
    keys["experiments"]["additionalProperties"] = {"$ref": "#/definitions/experiment"}
    keys["defaults"]["allOf"] = [{"$ref": "#/definitions/experiment"}]
    schema = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A podplan study"}
    whole = schema | config | {"definitions": {"instance": instance, "experiment": experiment}}
    return json.dumps(whole, ensure_ascii=False, indent=1).encode() + b"\n"


def _keys(kind: type[Any]) -> Schema:
    """A dataclass as a mapping that has no other keys."""
    keys = {}
    for each in fields(kind):
        annotation: Any = each.type
        found = TypeAdapter(annotation).json_schema()
        found = {k: v for k, v in found.items() if k not in ("$defs", "items", "propertyNames")}
        if found.get("type") in ("array", "object"):
            found.pop("additionalProperties", None)
        keys[each.name] = found | ({"type": _TEXT} if found.get("type") == "string" else {})
        if found.get("type") == "array":
            del keys[each.name]["type"]
    required = [f.name for f in fields(kind) if f.default is f.default_factory is MISSING]
    return {"type": "object", "properties": keys, "additionalProperties": False} | (
        {"required": required} if required else {}
    )


def _option(each: Declared) -> Schema:
    option = each.option
    schema: Schema = {"description": option.help}
    if option.choices:
        schema["enum"] = [*option.choices, *[None] * (each.default is None)]
    elif is_repeatable(each.kind):
        pairs = [{"type": "object"}] if "=" in option.unit else []
        schema["anyOf"] = [{"type": _TEXT}, {"type": "array", "items": {"type": _TEXT}}, *pairs]
    else:
        schema |= _value(each)
    if option.check and not option.choices:
        schema["description"] += f" Must be {option.check[1]}."
    if each.default not in (None, ()):
        schema["default"] = each.default
    return schema


def _value(each: Declared) -> Schema:
    found = TypeAdapter(each.kind).json_schema()
    kinds = [part["type"] for part in found.get("anyOf", [found])]
    if "array" in kinds:
        return {"type": kinds, "items": {"type": "number"}}
    if "string" in kinds or each.option.unit == "SHARE":
        return {"type": [*dict.fromkeys([*_TEXT, *kinds])]}
    # To YAML, inf and 1e6 are text.
    return {"type": [*kinds, "string"], "pattern": r"^(inf|[\d.]+[eE][+-]?\d+)$"}


def _one_or_list(value: Schema) -> Schema:
    one = {key: part for key, part in value.items() if key not in ("description", "default")}
    described = {"description": value["description"]} if "description" in value else {}
    return described | {"anyOf": [one, {"type": "array", "items": one, "minItems": 1}]}


if __name__ == "__main__":
    print(as_json().decode(), end="")
