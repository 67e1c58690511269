"""Print the instructions a point that the portable and the NEON build execute on AArch64.

Needs the package with its C kernel, and on Debian:
apt-get install gcc-aarch64-linux-gnu qemu-user
"""

import os
import shlex
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np

import pywt_continuous as pc
from pywt_continuous._functions.wavelet_function import recipe_of
from pywt_continuous._kernels import compiled
from pywt_continuous._tables.cache import tables_for

SOURCES = Path(compiled.__file__).parent / "c"
POINTS, ACCURATE_POINTS = 2048, 64
# The driver's job, the count of points, and the arrays.
Call = tuple[str, int, list[np.ndarray]]


def of_psi(name: str, order: int, dtype: type, job: str = "values") -> Call:
    f = pc.continuous(name).psi.derivative(order)
    count = POINTS if job == "values" else ACCURATE_POINTS
    x = np.random.default_rng(0).uniform(*f.support, count).astype(dtype)
    tables = tables_for(recipe_of(f), np.finfo(dtype).nmant + 1)
    products = compiled.products_header(tables.products())
    return job, count, [x, x, products, *compiled.operands(tables)]


def of_series(name: str, ndim: int) -> Call:
    rng = np.random.default_rng(0)
    series = pc.Series.from_wavedec([rng.normal(size=[256] * ndim)], name, mode="zero")
    with mock.patch.object(compiled, "sum_patch", wraps=compiled.sum_patch) as spy:
        series(*rng.uniform(20, 200, (ndim, POINTS)))
    (call,) = spy.call_args_list
    return "series", POINTS, list(call.args)


def cases() -> Iterator[tuple[str, Call]]:
    for name in ("db2", "db4", "db8", "db15"):
        yield f"{name} psi, float64", of_psi(name, 0, np.float64)
    for name in ("db4", "db8", "db20"):
        yield f"{name} psi, float32", of_psi(name, 0, np.float32)
    yield "the slope of db4 psi, float32", of_psi("db4", 1, np.float32)
    yield "a db4 series on one axis", of_series("db4", 1)
    yield "a db4 series on two axes", of_series("db4", 2)
    for name in ("db4", "db15"):
        yield f"the double-double product of {name} psi", of_psi(name, 0, np.float64, "accurate")


def compile_driver(folder: Path) -> None:
    compiler = shlex.split(os.environ.get("CC", "aarch64-linux-gnu-gcc"))
    flags = ["-O3", "-ffp-contract=off", "-fPIC", f"-I{SOURCES}"]
    sources = [path for path in SOURCES.glob("*.c") if path.stem not in ("module", "xla")]
    for source in (*sources, Path(__file__).resolve().with_suffix(".c")):
        subprocess.run([*compiler, *flags, "-c", source], cwd=folder, check=True)
    link = [*compiler, "-static", *folder.glob("*.o"), "-lm", "-o", "driver"]
    subprocess.run(link, cwd=folder, check=True)


def instructions(folder: Path, *arguments: object) -> int:
    """QEMU logs a line for each block that it runs, and here a block is one instruction."""
    command = ["qemu-aarch64", "-cpu", "cortex-a72", "-d", "exec,nochain", "driver"]
    # The setting was renamed in QEMU 8.1.
    variables = os.environ | {"QEMU_SINGLESTEP": "1", "QEMU_ONE_INSN_PER_TB": "1"}
    command += map(str, arguments)
    with subprocess.Popen(command, cwd=folder, env=variables, stderr=subprocess.PIPE) as qemu:
        count = sum(line.startswith(b"Trace") for line in qemu.stderr)
    if qemu.returncode:
        raise subprocess.CalledProcessError(qemu.returncode, command)
    return count


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    compile_driver(folder)
    print("| job | `c-portable` | `c-neon` | ratio |\n|---|---|---|---|")
    for label, (job, count, arrays) in cases():
        files = [f"array{k}" for k in range(len(arrays))]
        for file, array in zip(files, arrays, strict=True):
            array.tofile(folder / file)
        idle = instructions(folder, job, 0, 0, *files)
        portable, neon = (
            (instructions(folder, job, build, count, *files) - idle) / count for build in (0, 1)
        )
        print(f"| {label} | {portable:,.0f} | {neon:,.0f} | {portable / neon:.1f} |", flush=True)
