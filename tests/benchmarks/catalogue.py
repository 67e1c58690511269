"""The cost of every common wavelet and derivative, alone and beside the last release."""

import os
from functools import partial
from statistics import geometric_mean

import jobs
import release
from timing import best_times, print_table

import pywt_continuous as pc

NAMES = [
    *(f"db{p}" for p in range(2, 11)),
    *(f"sym{p}" for p in range(4, 9)),
    *(f"coif{p}" for p in range(1, 4)),
]
CENTRED, COUNT = {"centered": True}, 2**18
# A derivative is rough if its Hölder exponent is below this.
ROUGH = 0.8


def orders(name):
    return range(pc.continuous(name).psi.max_derivative + 1)


def _costs(name, nu):
    calls = [jobs.in_c(name, "psi", nu, t, CENTRED, "normal", COUNT) for t in ("f4", "f8")]
    single, double = best_times(calls, seconds=0.2) / COUNT * 1e9
    (generic,) = best_times([jobs.generic("JAX", name, nu)], 0.2) / jobs.GENERIC_POINTS * 1e9
    return f"{single:.1f} / {generic:.0f} / {double:.0f}"


def catalogue():
    rows = ([name, *(_costs(name, nu) for nu in orders(name)), "", "", ""][:5] for name in NAMES)
    title = "ns a point: float32 / float32 on JAX's generic kernel / float64"
    print_table(title, ["psi of", "value", "nu=1", "nu=2", "nu=3"], rows)


def _gain(job, *arguments, least=3):
    ours, theirs = best_times([job(*arguments), release.InRelease(job, *arguments)], 0.2, least)
    return theirs / ours


def _gain_in_c(dtype, order, name, nu):
    return _gain(jobs.in_c, name, "psi", nu, dtype, CENTRED, order, COUNT)


def _gain_of_first_value(options, name, nu):
    seconds = partial(jobs.first_value_seconds, name, "psi", nu, "float32", options, runs=1)
    return seconds(env={**os.environ, "PYTHONPATH": release.installed().name}) / seconds()


GAINS = {
    "float32 in C": partial(_gain_in_c, "f4", "normal"),
    "float32 in C, over the support": partial(_gain_in_c, "f4", "random"),
    "float64 in C, over the support": partial(_gain_in_c, "f8", "random"),
    "float64 in C, in order": partial(_gain_in_c, "f8", "in order"),
    **{
        f"float32, generic in {library}": partial(_gain, jobs.generic, library, least=2)
        for library in ("JAX", "NumPy", "PyTorch")
    },
    "first float32 value": partial(_gain_of_first_value, {}),
    "first float32 value, centred": partial(_gain_of_first_value, CENTRED),
}


def _summary(label, gain):
    groups = {True: {}, False: {}}
    for name in NAMES:
        for nu in orders(name):
            is_rough = nu > 0 and pc.continuous(name).psi.holder_exponent - nu < ROUGH
            groups[is_rough][f"{name}, nu={nu}"] = gain(name, nu)
    worst = min({**groups[True], **groups[False]}.items(), key=lambda each: each[1])
    means = (f"{geometric_mean(each.values()):.2f}" for each in groups.values())
    return label, *means, "{}: {:.2f}".format(*worst)


def beside_release():
    title = f"The time of release {release.COMMIT} over ours, in the geometric mean"
    rows = (_summary(*each) for each in GAINS.items())
    print_table(title, ["job", "rough derivatives", "the others", "the worst"], rows)
    rows = [(f"a training step of {n}", _gain(jobs.training_step, n)) for n in ("db4", "db8")]
    rows += [(f"calls on {n or 'one'} points", _gain(jobs.small_calls, "db8", n)) for n in (0, 8)]
    print_table("The same, for single jobs", ["job", "gain"], ((a, f"{b:.2f}") for a, b in rows))
