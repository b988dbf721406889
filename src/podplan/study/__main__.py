"""`python -m podplan.study STEP RESULTS [ARGUMENT...]`: how the rules run a step. Not for users."""

import faulthandler
import sys
from pathlib import Path

from podplan.errors import InputError, RunError
from podplan.messages.wording import say
from podplan.study import jobs
from podplan.study.cells import Study

# A solver that crashes leaves its place in the log.
faulthandler.enable()
step, results, *arguments = sys.argv[1:]
try:
    getattr(jobs, step)(Study.read(Path(results)), *arguments)
except (InputError, RunError) as error:
    say(f"podplan: {error}")
    sys.exit(2 if isinstance(error, InputError) else 1)
