"""Print the tables of docs/performance.md. Run ``python tests/benchmarks``."""

import argparse
import platform
import warnings
from importlib import import_module
from importlib.metadata import version

import pywt_continuous as pc

# Imported on demand, so that a section needs only its own peers.
SECTIONS = {
    "boost": ("beside_boost", "beside_boost"),
    "catalogue": ("catalogue", "catalogue"),
    "python": ("evaluation", "beside_python"),
    "small": ("evaluation", "small_calls"),
    "sizes": ("evaluation", "by_size"),
    "hard": ("evaluation", "hard_points"),
    "long": ("beside_boost", "long_filters"),
    "series": ("splines", "splines"),
    "views": ("views", "views"),
    "fits": ("fits", "fits"),
    "densities": ("densities", "densities"),
    "fit-times": ("fit_times", "fit_times"),
    "cwt": ("transforms", "transforms"),
    "interval": ("intervals", "intervals"),
    "series-models": ("models", "series_in_models"),
    "models": ("models", "models"),
    "fields": ("fields", "fields"),
    "trainable": ("learning", "trainable"),
    "release": ("catalogue", "beside_release"),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument(
    "sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all but the last)"
)
chosen = parser.parse_args().sections or list(SECTIONS)[:-1]
if unknown := set(chosen) - set(SECTIONS):
    parser.error(f"unknown sections {sorted(unknown)}; choose from {', '.join(SECTIONS)}")

# Some sections switch the C kernel off on purpose.
warnings.filterwarnings("ignore", "pywt_continuous is using its generic kernel")
versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pywavelets"))
print(f"Python {platform.python_version()}, {versions}, kernel {pc.numpy_kernel()}")
for section in chosen:
    module, function = SECTIONS[section]
    getattr(import_module(module), function)()
