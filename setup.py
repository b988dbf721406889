"""Puts the workflow into the wheel. pyproject.toml has all else."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

# MANIFEST.in names the same for the source distribution.
FOLDERS = ("config", "data", "profiles", "slurm", "workflow")


class BuildWithStudy(build_py):
    """The one copy of these is at the project's root, where an editable install reads it."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        shipped = Path(self.build_lib, "podplan", "study", "shipped")
        shutil.rmtree(shipped, ignore_errors=True)
        for folder in FOLDERS:
            shutil.copytree(folder, shipped / folder, ignore=shutil.ignore_patterns(".*", "__*"))
        shutil.copy("Snakefile", shipped)


setup(cmdclass={"build_py": BuildWithStudy})
