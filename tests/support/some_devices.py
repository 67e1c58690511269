"""The devices that array-api-strict simulates."""

import pytest


def strict_device(name):
    xp = pytest.importorskip("array_api_strict")
    try:
        return xp.Device(name)
    except ValueError:
        pytest.skip(f"array-api-strict {xp.__version__} has no device {name}")
