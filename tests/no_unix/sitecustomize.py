"""With this folder on PYTHONPATH, Python lacks what it lacks on Windows."""

import os
import signal
import sys

MODULES = "fcntl grp pty pwd resource syslog termios tty"
NAMES = {
    # On Windows os.kill exists, but ends a process whatever the signal.
    os: "chown fork getegid geteuid getgid getloadavg getpgid getuid kill killpg mkfifo nice "
    "sched_getaffinity setsid statvfs sysconf uname wait4",
    signal: "SIGALRM SIGCHLD SIGHUP SIGKILL SIGPIPE SIGQUIT SIGSTOP SIGUSR1 SIGUSR2 alarm "
    "pthread_sigmask setitimer",
}


def hide(module, names):
    """From podplan alone: other libraries see that this is not Windows, and rely on them."""
    hidden = {name: vars(module).pop(name) for name in names.split() if hasattr(module, name)}

    def look_up(name):
        if name not in hidden or sys._getframe(1).f_globals["__name__"].startswith("podplan"):
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return hidden[name]

    module.__getattr__ = look_up


sys.modules.update(dict.fromkeys(MODULES.split()))
for module, names in NAMES.items():
    hide(module, names)
