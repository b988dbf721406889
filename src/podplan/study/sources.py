"""An instance of a config: where its files are, and the key that follows their contents."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from podplan.errors import InputError
from podplan.model.declaring import declared
from podplan.reading.geo.formats import facts_of, format_of, is_raster
from podplan.reading.options import InputOptions, UnstatedPair
from podplan.reading.typed import share_of
from podplan.study.cells import Source, digest, shown
from podplan.study.schema import parse_instance

# The manifest has an instance's options in this order, and its tables are redone if it changes.
_STORED_ORDER = (
    *("villages", "synthetic", "sites", "distances", "demand", "self_distance", "radius_km"),
    *("detour", "cost", "capacity_factor", "capacity", "split", "open", "exclude", "group"),
    *("roads", "off_road", "minutes", "speed", "closed", "areas", "cell_km", "sampling"),
    *("scenarios", "spread", "seed", "column", "sheet", "crs", "household_size"),
    *("coordinate_unit", "distance_unit", "decimal", "encoding"),
)
# These make another sample of the same instance.
_OF_SAMPLES = ("scenarios", "sampling", "seed")
_FILE_UNITS = {
    name: each.option.unit
    for name, each in declared(InputOptions).items()
    if "FILE" in each.option.unit
}


class Sources:
    """Makes a config's instances. Files are looked for here, then in the folders `beside`."""

    def __init__(self, given: Mapping[str, Mapping[str, Any]], beside: Sequence[Path]) -> None:
        self._given, self._beside = given, beside
        # Of every file so far. A sweep names the same large ones again and again.
        self.hashes: dict[Path, str] = {}

    def make(self, name: str, changes: Mapping[str, Any] | None = None) -> Source:
        """The instance as it is written, or with a sweep's `changes`."""
        options = parse_instance({**self._given[name], **(changes or {})})
        given = self._not_default(options)
        read = {key: value for key, value in given.items() if key not in _OF_SAMPLES}
        for option in given.keys() & _FILE_UNITS:
            read[option] = self._each_file(option, given[option], self._hash)
            given[option] = self._each_file(option, given[option], str)
        written = parse_instance(self._given[name])
        variant = ", ".join(
            f"{key} {shown(getattr(options, key))}"
            for key in sorted(changes or ())
            if getattr(options, key) != getattr(written, key)
        )
        if changes and not variant and digest(read) != self.make(name).key:
            # The sweep gives a default where that matters.
            variant = ", ".join(f"{key} {shown(value)}" for key, value in sorted(changes.items()))
        return Source(f"{name}, {variant}" if variant else name, given, digest(read), variant)

    def _not_default(self, options: InputOptions) -> dict[str, Any]:
        """Defaults are left out, so that an option added in a later release changes no key."""
        values = {
            each.name: (getattr(options, each.name), each.default) for each in fields(options)
        }
        given = {key: value for key, (value, default) in values.items() if value != default}
        # To a table of need and to a raster, it matters whether a default was given.
        if options.need_file and not isinstance(options.spread, UnstatedPair):
            given["spread"] = options.spread
        if options.villages and options.capacity is None and options.capacity_given:
            cells = is_raster(self._found("villages", options.villages))
            given |= {"capacity_factor": options.capacity_factor} if cells else {}
        return {key: given[key] for key in (*_STORED_ORDER, *sorted(given)) if key in given}

    def _each_file(self, option: str, value: Any, text_of: Callable[[Path], str]) -> Any:
        """The option's value, with each file that it names replaced by `text_of` that file."""
        if isinstance(value, tuple):
            # One file is stored as it was before its option became repeatable.
            texts = [self._each_file(option, each, text_of) for each in value]
            return texts if len(texts) > 1 else texts[0]
        unit = _FILE_UNITS[option]
        if unit.startswith("FILE="):
            file, _, rest = value.rpartition("=")
            return f"{text_of(self._found(option, Path(file)))}={rest}"
        if unit != "FILE" and share_of(str(value)) is not None:
            return value
        return text_of(self._found(option, Path(value)))

    def _found(self, option: str, path: Path) -> Path:
        path = path.expanduser()
        for candidate in (path, *(folder / path for folder in self._beside)):
            # A file geodatabase is a folder.
            if candidate.is_file() or (candidate.is_dir() and format_of(candidate)):
                return candidate
        raise InputError(f"{option}: there is no file {str(path)!r}")

    def _hash(self, path: Path) -> str:
        if path not in self.hashes:
            self.hashes[path] = facts_of(path)["sha256"]
        return self.hashes[path]
