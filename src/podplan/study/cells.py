"""What a study consists of, and where each part of it is kept."""

import hashlib
import json
import re
import unicodedata
from dataclasses import asdict, dataclass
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

    @property
    def files(self) -> dict[str, Path]:
        from podplan.reading.options import FILES

        return {option: Path(self.options[option]) for option in FILES if option in self.options}

    def input_options(self) -> "InputOptions":
        from podplan.reading.options import InputOptions

        # JSON has no tuples.
        given = {k: tuple(v) if isinstance(v, list) else v for k, v in self.options.items()}
        resolved: dict[str, Any] = given | self.files
        return InputOptions(**resolved)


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

    @property
    def uses_engine(self) -> bool:
        return self.options["method"] == "auto" or self.fresh_scenarios > 0


@dataclass(frozen=True)
class Study:
    """Each dict is by the name in paths, in the config's order."""

    folder: Path
    title: str
    sources: dict[str, Source]
    samples: dict[str, Sample]
    cells: dict[str, Cell]
    # Changes no result, and so is not in the manifest.
    max_job_minutes: int | None = None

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
        contents = {"format": _FORMAT, **asdict(self)}
        del contents["folder"], contents["max_job_minutes"]
        # A study that is unchanged keeps its manifest, and with it its tables.
        for sample in contents["samples"].values():
            if sample["sampling"] == Sample.sampling:
                del sample["sampling"]
        return json.dumps(contents, indent=1).encode()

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


def slug(name: str) -> str:
    """A name that is safe in a path, a URL and a shell. Different names stay different."""
    if _PLAIN.fullmatch(name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "-".join([*re.findall("[A-Za-z0-9]+", letters[:40]), digest(name)[:6]])


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
