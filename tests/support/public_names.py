"""Every public function, class, method and property, found by inspection."""

import inspect

import pywt_continuous as pc

# Their constructors only point to `continuous`.
NOT_MADE_DIRECTLY = {"ClosedFormFunction", "ClosedFormWavelet", "WaveletFunction", "WaveletPair"}

_NAMES = {name: getattr(pc, name) for name in pc.__all__}
_MEMBERS = {
    f"{name}.{key}": getattr(owner, key)
    for name, owner in _NAMES.items()
    if inspect.isclass(owner)
    for key in dir(owner)
    if not key.startswith("_") or key in ("__call__", "__getitem__")
}
PUBLIC = {name: item for name, item in (_NAMES | _MEMBERS).items() if callable(item)}
PROPERTIES = {name: item for name, item in _MEMBERS.items() if not callable(item)}


def parameters(name):
    found = {} if name in NOT_MADE_DIRECTLY else inspect.signature(PUBLIC[name]).parameters
    return {key: each for key, each in found.items() if key != "self"}
