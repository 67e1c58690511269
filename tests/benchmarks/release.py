"""The last release as a contender, in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
from functools import cache, lru_cache
from pathlib import Path

import jobs
from timing import timed

import pywt_continuous as pc

COMMIT = "4f50cc8"


@cache
def installed():
    folder = tempfile.TemporaryDirectory()
    source, checkout = Path(folder.name, "source"), Path(__file__).parents[2]
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", checkout, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", COMMIT], check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
    subprocess.run([*pip, "--target", folder.name, source], check=True, stdout=sys.stderr)
    return folder


@cache
def _process():
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = {**os.environ, "PYTHONPATH": installed().name}
    return subprocess.Popen([sys.executable, __file__], env=environment, **options)


class InRelease:
    """A call from jobs.py that the release times by its own clock."""

    def __init__(self, job, *arguments):
        self._line = json.dumps([job.__name__, *arguments])

    def seconds(self):
        process = _process()
        print(self._line, file=process.stdin, flush=True)
        return float(process.stdout.readline())


if __name__ == "__main__":
    assert pc.__file__.startswith(os.environ["PYTHONPATH"])
    assert pc.numpy_kernel() != "generic"

    @lru_cache(maxsize=8)
    def call_for(line):
        job, *arguments = json.loads(line)
        return getattr(jobs, job)(*arguments)

    for line in sys.stdin:
        print(timed(call_for(line))[1], flush=True)
