"""Building the C kernel: its flags, its copy of XLA's ABI, and what a failure says."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import threading
import zipfile
from pathlib import Path

import pytest

import pywt_continuous as pc
from pywt_continuous._kernels import build_command

PACKAGE = Path(pc.__file__).parent
SOURCES = PACKAGE / "_kernels" / "c"
# On Windows, CC does not choose the compiler.
COMPILERS = pytest.mark.parametrize(
    "compiler", [c for c in ("gcc", "clang") if shutil.which(c) and sys.platform != "win32"]
)
LINUX = pytest.mark.skipif(sys.platform != "linux", reason="it reads an ELF library")
FREE_THREADED = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
OWN_NAME = f"_ckernel{sysconfig.get_config_var('EXT_SUFFIX')}"

# It takes the kernel's place, since the kernel itself takes a minute to compile.
PROBE = """
#include <math.h>
#include "compiler.h"
int sees_nan(double x) { return isnan(x) != 0; }
double lost_in_adding(double a, double b) { return ((a + b) - a) - b; }
double tenth(void) { return 0.1; }
"""
BUILD = """
import runpy, setuptools
command = runpy.run_path("pywt_continuous/_kernels/build_command.py")["BuildKernel"]
kernel = setuptools.Extension(
    "pywt_continuous._kernels._ckernel", ["probe.c"], ["pywt_continuous/_kernels/c"]
)
setuptools.setup(
    name="probe", packages=[], ext_modules=[kernel], cmdclass={"build_ext": command},
    script_args=["build_ext", "--inplace"],
)
"""
WARNINGS = """
import sys, warnings
# An editable install's finder would supply the kernel from the real checkout.
sys.meta_path = [each for each in sys.meta_path if "editable" not in repr(each)]
import numpy as np, pywt_continuous as pc
for size in (100, 10**6, 10**6):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pc.continuous("haar").phi(np.zeros(size))
    print([(each.filename, str(each.message)) for each in caught])
"""


@pytest.fixture
def copy(tmp_path):
    unbuilt = shutil.ignore_patterns("*.so", "*.pyd", "*.log")
    shutil.copytree(PACKAGE, tmp_path / "pywt_continuous", ignore=unbuilt)
    return tmp_path


def python(folder, program, **variables):
    variables = os.environ | {build_command.REQUIRE_C: "0"} | variables
    command = [sys.executable, "-c", program]
    return subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)


def build(folder, source=PROBE, **variables):
    (folder / "probe.c").write_text(source)
    return python(folder, BUILD, **variables)


def warning(folder):
    small, large, again = python(folder, WARNINGS).stdout.splitlines()
    assert small == again == "[]"
    assert "<string>" in large
    return large


@pytest.mark.slow
@COMPILERS
@pytest.mark.parametrize(
    "flags",
    [
        "-O2 -ffast-math",
        "-Ofast",
        "-funsafe-math-optimizations -fsingle-precision-constant",
        "-ffinite-math-only -fassociative-math -fno-signed-zeros -fno-trapping-math",
    ],
)
def test_flags_that_change_arithmetic_are_overridden(copy, compiler, flags):
    build(copy, CC=compiler, CFLAGS=flags, LDFLAGS=flags).check_returncode()
    (library,) = copy.glob("pywt_continuous/_kernels/_ckernel*.so")
    program = f"""
from ctypes import CDLL, c_double
probe, tiny = CDLL({str(library)!r}), 1e-310
probe.lost_in_adding.restype = probe.tenth.restype = c_double
print(probe.sees_nan(c_double(float("nan"))), probe.lost_in_adding(c_double(1), c_double(1e-20)))
print(probe.tenth(), tiny * 2 > 0)
"""
    assert python(copy, program).stdout.split() == ["1", "-1e-20", "0.1", "True"]


@COMPILERS
@pytest.mark.parametrize("flag", ["-ffast-math", "-ffinite-math-only"])
def test_flags_that_get_through_stop_the_compiler(compiler, flag):
    command = [compiler, "-fsyntax-only", flag, SOURCES / "tables.c"]
    assert "needs IEEE arithmetic" in subprocess.run(command, capture_output=True).stderr.decode()


@pytest.mark.slow
@COMPILERS
@pytest.mark.parametrize(
    ("source", "cause"),
    [("int x = no_such_name;", "no_such_name"), ("#include <absent/Python.h>", "s headers")],
)
def test_a_failed_build_says_why(copy, compiler, source, cause):
    build(copy, CC=compiler).check_returncode()
    assert "does not load" in warning(copy)
    build(copy, source, CC=compiler).check_returncode()
    assert cause in (text := warning(copy))
    assert "build_failure.log" in text
    assert build(copy, source, CC=compiler, **{build_command.REQUIRE_C: "1"}).returncode != 0
    build(copy, CC=compiler).check_returncode()
    assert not list(copy.rglob("*.log"))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="CC does not choose the compiler")
def test_a_missing_compiler_is_named_as_the_cause(copy):
    build(copy, CC="no-such-compiler").check_returncode()
    assert "no C compiler was found" in warning(copy)


@pytest.mark.slow
def test_a_checkout_that_was_never_built_says_so(copy):
    assert "This copy has no C kernel" in warning(copy)
    (copy / "pyproject.toml").touch()
    assert "pip install -e ." in warning(copy)


@pytest.mark.parametrize("target", ["win-amd64", "win-arm64"])
def test_msvc_gets_its_own_flags(target):
    names = ["c/kernel.c", "c/avx2_float.c", "c/avx512_double.c"]
    flags = [build_command._msvc_flags(name, target) for name in names]
    assert all("/std:c11" in each for each in flags)
    expected = [[], ["/arch:AVX2"], ["/arch:AVX512"]] if target == "win-amd64" else [[], [], []]
    assert [[flag for flag in each if "arch" in flag] for each in flags] == expected


def test_files_compile_at_the_same_time_each_with_its_flags(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    both_started = threading.Barrier(2, timeout=60)

    def record(sources, extra_postargs, debug):
        both_started.wait()
        return [(*sources, *extra_postargs, debug)]

    flags = {"a.c": ["-a"], "b.c": ["-b"]}
    objects = build_command._compile_in_parallel(
        record, flags, list(flags), extra_postargs=[], debug=True
    )
    assert objects == [("a.c", "-a", True), ("b.c", "-b", True)]


@pytest.fixture
def project(copy):
    """The real project, with two small files as the kernel's sources."""
    for name in ("pyproject.toml", "MANIFEST.in", "README.md"):
        shutil.copy(Path(__file__).parents[2] / name, copy)
    folder = copy / SOURCES.relative_to(PACKAGE.parent)
    for source in folder.glob("*.c"):
        source.unlink()
    (folder / "first.c").write_text("#include <math.h>\ndouble f(double x) { return erf(x); }\n")
    (folder / "second.c").write_text(
        '#ifdef Py_LIMITED_API\nconst char *api = "the limited API";\n#endif\n'
    )
    return copy


def package(project, kind, **variables):
    """Build a wheel, an editable wheel or an sdist, as pip would."""
    program = f"from setuptools import build_meta; build_meta.build_{kind}('{kind}')"
    result = python(project, program, **variables)
    assert result.returncode == 0, result.stderr
    (path,) = (project / kind).iterdir()
    return path.rename(project / path.name)


def libraries(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if name.endswith(".so")]
        return {Path(name).name: archive.read(name) for name in names}


@pytest.mark.slow
@LINUX
def test_a_wheel_holds_one_small_library_and_its_tag_says_which(project):
    # This leaves a library for one Python, in the checkout and in build/.
    program = "import setuptools; setuptools.setup(script_args=['build_ext', '--inplace'])"
    python(project, program).check_returncode()
    wheel = package(project, "wheel")
    ((name, library),) = libraries(wheel).items()
    version = f"cp3{sys.version_info.minor}"
    assert f"-{version}-{version + 't' if FREE_THREADED else 'abi3'}-linux" in wheel.name
    assert name == (OWN_NAME if FREE_THREADED else "_ckernel.abi3.so")
    assert (b"the limited API" in library) != FREE_THREADED
    assert b"libm.so" in library or platform.libc_ver()[0] != "glibc"
    assert b".debug_info" not in library
    assert b".debug_info" in libraries(package(project, "wheel", CFLAGS="-O1 -g"))[name]


@pytest.mark.slow
@LINUX
def test_a_wheel_without_a_kernel_is_tagged_as_pure(project):
    assert libraries(package(project, "wheel"))
    wheel = package(project, "wheel", CC="false")
    assert wheel.name.endswith("-py3-none-any.whl")
    assert not libraries(wheel)
    with zipfile.ZipFile(wheel) as archive:
        assert "pywt_continuous/_kernels/build_failure.log" in archive.namelist()


@pytest.mark.slow
@LINUX
def test_a_checkout_keeps_one_library_for_each_python(project):
    folder, others = project / "pywt_continuous" / "_kernels", "_ckernel.cpython-399t-other.so"
    for name in (OWN_NAME, "_ckernel.so", others):
        (folder / name).write_text("stale")
    package(project, "editable")
    assert {path.name for path in folder.glob("*.so")} == {OWN_NAME, others}
    assert (folder / OWN_NAME).read_bytes().startswith(b"\x7fELF")
    package(project, "editable", CC="false")
    assert {path.name for path in folder.glob("*.so")} == {others}


@pytest.mark.slow
def test_an_sdist_holds_every_source_and_header(project):
    with tarfile.open(package(project, "sdist")) as archive:
        packed = {Path(name).name for name in archive.getnames() if "/_kernels/c/" in name}
    assert packed == {"first.c", "second.c", *(path.name for path in SOURCES.glob("*.h"))}


# For each of our structures: XLA's name for it, and our field=their field.
STRUCTURES = {
    "XlaVersion": "Api_Version prefix.size=struct_size major=major_version minor=minor_version",
    "XlaMetadata": "Metadata version=api_version traits=traits",
    "XlaQuery": "Metadata_Extension kind=extension_base.type metadata=metadata",
    "XlaBuffer": "Buffer type=dtype data=data rank=rank shape=dims",
    "XlaBuffers": "Args count=size items=args",
    "XlaNewError": "Error_Create_Args message=message code=errc",
    "XlaFreeError": "Error_Destroy_Args error=error",
    "XlaSchedule": "ThreadPool_Schedule_Args context=ctx task=task data=data",
    "XlaCountThreads": "ThreadPool_NumThreads_Args context=ctx count=num_threads",
    "XlaApi": "Api version=api_version new_error=XLA_FFI_Error_Create "
    "free_error=XLA_FFI_Error_Destroy schedule=XLA_FFI_ThreadPool_Schedule "
    "count_threads=XLA_FFI_ThreadPool_NumThreads",
    "XlaCall": "CallFrame prefix.extension=extension_start api=api context=ctx operands=args "
    "results=rets results.count=rets.size results.items=rets.rets",
}
CONSTANTS = {
    "XLA_MAJOR": "API_MAJOR",
    "XLA_F32": "DataType_F32",
    "XLA_F64": "DataType_F64",
    "XLA_INVALID_ARGUMENT": "Error_Code_INVALID_ARGUMENT",
    "XLA_METADATA_QUERY": "Extension_Metadata",
}


@COMPILERS
def test_our_copy_of_the_abi_matches_jaxlibs_header(jax, compiler):
    claims = [f"(int){ours} == (int)XLA_FFI_{theirs}" for ours, theirs in CONSTANTS.items()]
    for ours, description in STRUCTURES.items():
        name, *fields = description.split()
        for mine, other in (field.split("=") for field in fields):
            claims.append(f"offsetof({ours}, {mine}) == offsetof(XLA_FFI_{name}, {other})")
            claims.append(f"sizeof(({ours} *)0)->{mine} == sizeof((XLA_FFI_{name} *)0)->{other}")
        if name.endswith("_Args"):
            claims.append(f"sizeof({ours}) == sizeof(XLA_FFI_{name})")
    source = '#include "xla_abi.h"\n#include "xla/ffi/api/c_api.h"\n'
    source += "".join(f'_Static_assert({claim}, "{claim}");\n' for claim in claims)
    command = [
        compiler,
        "-fsyntax-only",
        f"-I{SOURCES}",
        f"-I{jax.ffi.include_dir()}",
        "-xc",
        "-",
    ]
    result = subprocess.run(command, input=source, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.slow
@pytest.mark.usefixtures("c_kernel", "jax")
def test_jax_falls_back_if_xla_refuses_our_version(tmp_path):
    program = """
import ctypes, warnings, jax, numpy as np, pywt_continuous as pc
from pywt_continuous._kernels import compiled

@ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.POINTER(ctypes.POINTER(ctypes.POINTER(ctypes.c_int))))
def from_the_future(call):
    # The call's extension, the query's metadata, and there the major version.
    call[1][3][6] = 99

compiled.xla_handlers = lambda: {"evaluate": jax.ffi.pycapsule(from_the_future)}
psi, x = pc.continuous("db4").psi, np.linspace(0, 7, 99, dtype="f4")
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    np.testing.assert_allclose(jax.jit(psi)(x), psi(x), atol=3e-7)
print(pc.numpy_kernel(), *(each.message for each in caught))
"""
    result = python(tmp_path, program)
    assert result.stdout.startswith("c-"), result.stderr
    assert "refuses the version" in result.stdout
