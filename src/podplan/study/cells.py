"""What a study consists of, and where each part of it is kept."""

import hashlib
import json
import re
import unicodedata
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from podplan.errors import InputError
from podplan.storage.atomic import write_file

if TYPE_CHECKING:
    from podplan.reading.options import InputOptions

# Listed among a config's methods: the value of information, computed with `auto`.
INFORMATION = "information"
# In such a cell's folder: its table, and the result folder of the mean-value problem.
INFORMATION_FILE = "information.parquet"
MEAN_VALUE = "mean-value"
# In the folder of a cell with several seeds: the check by which their plans are ranked.
RANKING = "ranking"
MANIFEST = "study.json"
REPORT_FOLDERS = ("pages", "tables", "figures")
_FORMAT = 1
_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,47}")


@dataclass(frozen=True)
class Source:
    """An instance of the config. `key` changes with its options and with its files' contents."""

    name: str
    options: dict[str, Any]
    key: str
    # What a sweep has changed, as in "radius_km 4". It is also the end of `name`.
    variant: str = ""

    @property
    def base(self) -> str:
        """The instance's name in the config."""
        return self.name.removesuffix(f", {self.variant}") if self.variant else self.name

    def input_options(self) -> "InputOptions":
        from podplan.study.schema import parse_instance

        return parse_instance(self.options)


@dataclass(frozen=True)
class Sample:
    """The scenarios that cells share. `scenarios` is None where a file gives the demand."""

    instance: str
    scenarios: int | None
    seed: int
    sampling: str = "random"


@dataclass(frozen=True)
class Cell:
    """One run. `options` are keywords of SolveOptions; `key` changes with all that it reads."""

    name: str
    instance: str
    sample: str
    method: str
    options: dict[str, Any]
    key: str
    # On how many fresh scenarios its plans are tried afterwards.
    fresh_scenarios: int = 0
    # Repeats share their sample, and differ in the method's seed.
    repeat: int = 0
    # A user's own method: "module:function", and its keywords.
    call: str | None = None
    arguments: dict[str, Any] = field(default_factory=dict)
    # Into how many jobs the frontier is cut, and which of them this is, from 1. The whole has 0.
    shards: int = 1
    shard: int = 0

    @property
    def uses_engine(self) -> bool:
        return self.options["method"] == "auto" or self.fresh_scenarios > 0

    @property
    def parts(self) -> list["Cell"]:
        """The shards whose results this cell merges. Their folders lie in its own."""
        numbers = range(1, self.shards + 1) if self.shards > 1 and not self.shard else ()
        return [
            replace(self, name=f"{self.name}/shard-{k}", shard=k, fresh_scenarios=0)
            for k in numbers
        ]


@dataclass(frozen=True)
class Sweep:
    """An experiment with a `sweep`: the options that it varies, and its cells."""

    experiment: str
    # By option: its column in cells.parquet.
    columns_by_option: dict[str, str]
    cells: list[str]

    @property
    def columns(self) -> list[str]:
        return list(self.columns_by_option.values())


@dataclass(frozen=True)
class Study:
    """Each dict is by the name in paths, in the config's order."""

    folder: Path
    title: str
    sources: dict[str, Source]
    samples: dict[str, Sample]
    cells: dict[str, Cell]
    # These two change no result, and so are not in the manifest.
    max_job_minutes: int | None = None
    read_in_jobs: bool = False
    sweeps: list[Sweep] = field(default_factory=list)

    @classmethod
    def read(cls, folder: Path) -> "Study":
        """The study as it was when its workflow last started."""
        path = folder / MANIFEST
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] > _FORMAT:
                raise InputError(f"{path} has format {stored['format']}; it needs a newer podplan")
            return cls(
                folder,
                stored["title"],
                {name: Source(**entry) for name, entry in stored["sources"].items()},
                {name: Sample(**entry) for name, entry in stored["samples"].items()},
                {name: Cell(**entry) for name, entry in stored["cells"].items()},
                sweeps=[Sweep(**entry) for entry in stored.get("sweeps", ())],
            )
        except InputError:
            raise
        except OSError as error:
            cause = f"cannot read {MANIFEST}: {error.strerror}"
            raise InputError(f"{folder} is not the results folder of a study: {cause}") from error
        except (ValueError, LookupError, TypeError) as error:
            raise InputError(f"{path} is damaged; run snakemake to write it again") from error

    def save(self) -> None:
        path = self.folder / MANIFEST
        if not path.is_file() or path.read_bytes() != self._manifest:
            for marker in self.collected.parent.glob("collected.*"):
                marker.unlink()
            write_file(path, self._manifest)

    @property
    def collected(self) -> Path:
        """Exists while the tables are those of exactly these cells."""
        return self.folder / "logs" / f"collected.{digest(self._manifest.decode())}"

    @cached_property
    def _manifest(self) -> bytes:
        contents: dict[str, Any] = {"format": _FORMAT, "title": self.title}
        for name in ("sources", "samples", "cells"):
            contents[name] = {key: _stored(entry) for key, entry in getattr(self, name).items()}
        if self.sweeps:
            contents["sweeps"] = [*map(asdict, self.sweeps)]
        return json.dumps(contents, indent=1).encode()

    @cached_property
    def tasks(self) -> dict[str, Cell]:
        """What the rule `solve` has a job for: the cells, each after its shards."""
        return {task.name: task for cell in self.cells.values() for task in (*cell.parts, cell)}

    def instance_file(self, instance: str) -> Path:
        return self.folder / "instances" / f"{instance}.{self.sources[instance].key}.npz"

    def sample_file(self, sample: str) -> Path:
        key = self.sources[self.samples[sample].instance].key
        return self.folder / "scenarios" / f"{sample}.{key}.npz"

    def cell_folder(self, cell: str) -> Path:
        return self.folder / "cells" / cell

    def unfinished(self, cell: str) -> Path:
        """Left by a job that ran out of time before its cell did."""
        return self.folder / "logs" / "solve" / f"{cell}.unfinished"

    def log(self, step: str, name: str) -> Path:
        if step != "solve":
            name = (self.instance_file if step == "instance" else self.sample_file)(name).stem
        return self.folder / "logs" / step / f"{name}.log"


def _stored(entry: Source | Sample | Cell) -> dict[str, Any]:
    """Later fields are left out at their defaults, so an unchanged study keeps its manifest."""
    later = ("variant", "sampling", "repeat", "call", "shards", "shard")
    defaults: dict[str, Any] = {f.name: f.default for f in fields(entry) if f.name in later}
    defaults["arguments"] = {}
    return {k: v for k, v in asdict(entry).items() if k not in defaults or v != defaults[k]}


def shown(value: Any) -> str:
    """An option's value, as it would be typed."""
    if isinstance(value, list | tuple):
        return " ".join(map(shown, value)) or "none"
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "none" if value is None else str(value)


def slug(name: str) -> str:
    """A name that is safe in a path, a URL and a shell. Different names stay different."""
    if _PLAIN.fullmatch(name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "-".join([*re.findall("[A-Za-z0-9]+", letters[:40]), digest(name)[:6]])


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
