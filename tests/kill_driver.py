"""Runs a tool in real QGIS again and again, and kills it at a different moment each time.

See test_kills.py.

Each run is a fork of this process, so QGIS starts only once. Each has a copy of the folder
`earlier` to write into.
"""

import json
import os
import resource
import shutil
import signal
import sys
from itertools import count
from pathlib import Path

import conftest  # noqa: F401

from helpers import run

# Python announces each of these just before it happens.
CHANGES = ("os.rename", "os.link", "os.symlink", "os.remove", "sqlite3.connect")


def kill_at_change(number):
    changes = count(1)

    def listen(event, _arguments):
        if event in CHANGES and next(changes) == number:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(listen)


def kill_at_size(size):
    """The system ends the process in the very write that takes a file beyond this size."""
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def attempt(job, name, arrange_kill, moment):
    """The run's exit code, which is negative if it was killed."""
    folder = Path(job["folder"], name)
    shutil.copytree(folder.with_name("earlier"), folder)
    child = os.fork()
    if child == 0:
        try:
            os.chdir(folder)
            arrange_kill(moment)
            run(job["tool"], **job["parameters"])
            os._exit(0)
        finally:
            os._exit(1)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def rehearse(job):
    """Run once in this process. What that loads need not be loaded again by every fork."""
    folder = Path(job["folder"], "rehearsal")
    folder.mkdir()
    os.chdir(folder)
    run(job["tool"], **job["parameters"])


def main():
    for job in json.loads(sys.argv[1]):
        rehearse(job)
        codes = {}
        for size in job["sizes"]:
            codes[f"size {size}"] = attempt(job, f"size {size}", kill_at_size, size)
        for number in count(1):
            codes[f"change {number}"] = attempt(job, f"change {number}", kill_at_change, number)
            if codes[f"change {number}"] >= 0:
                break
        Path(job["folder"], "codes.json").write_text(json.dumps(codes))
    os._exit(0)


main()
