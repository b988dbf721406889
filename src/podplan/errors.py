"""The two ways a job can fail with a message and no traceback."""


class InputError(ValueError):
    """Bad input or usage. The message names the file, row, column and cause. Exit status 2."""


class RunError(RuntimeError):
    """A run could not go on: a solver crashed, the disk is full. Exit status 1."""
