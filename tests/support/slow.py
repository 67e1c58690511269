"""Leave a sample of a costly test's cases among the quick tests."""

import pytest


def one_in(step, names, values, lengthy=(), **options):
    """`pytest.mark.parametrize`, with only every `step`-th case quick, from the first."""
    cases = [
        pytest.param(
            *([value] if isinstance(names, str) else value),
            marks=[pytest.mark.slow, pytest.mark.lengthy]
            if value in lengthy
            else [pytest.mark.slow] * bool(k % step),
        )
        for k, value in enumerate(values)
    ]
    return pytest.mark.parametrize(names, cases, **options)
