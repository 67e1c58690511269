"""Rewrite the shipped cofactors from PyWavelets' taps."""

import json
from pathlib import Path

import pywt

from .cofactors import DATA_FILE, derive


def distinct_names() -> list[str]:
    """Wavelets with taps of their own: the rest are these, renamed or swapped."""
    families = ("db", "sym", "coif", "bior")
    names = [name for family in families for name in pywt.wavelist(family)]
    return [name for name in names if name not in ("sym2", "sym3", "bior1.1")]


if __name__ == "__main__":
    data = {name: derive(name) for name in distinct_names()}
    Path(__file__).with_name(DATA_FILE).write_text(json.dumps(data, indent=0) + "\n")
