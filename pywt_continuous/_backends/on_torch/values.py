"""A function's values, integral and Fourier transform as one elementwise operator.

Its arguments name the function in plain text, so an exported program runs in any process.
"""

from functools import partial
from typing import Any

import torch

from ..._lib import checks, threads
from ..._tables.recipe import Recipe, recipe_of_text
from .. import on_array_api, on_numpy
from . import onnx
from .openmp import pytorch_threads
from .operators import define_elementwise
from .tracing import is_exporting_to_onnx

NAME_THE_PARAMETERS = (
    "If you do not need the gradient in the points, as in a PINN, call "
    "loss.backward(inputs=parameters)."
)


def shares_memory_with_numpy(x: torch.Tensor) -> bool:
    return x.device.type == "cpu"


def evaluate(recipe: Recipe, x: torch.Tensor) -> torch.Tensor:
    return elementwise(x, recipe.text, "value", 0)


def fourier(recipe: Recipe, ortho: bool, omega: torch.Tensor) -> torch.Tensor:
    return elementwise(omega, recipe.text, "fourier ortho" if ortho else "fourier backward", 0)


def integrate(function: str, a: Any, b: Any) -> torch.Tensor:
    lower, upper = (elementwise(each, function, "integral", 0) for each in bounds(a, b))
    return upper - lower


def bounds(a: Any, b: Any) -> list[torch.Tensor]:
    """One of the bounds is a tensor. As in PyTorch, a number does not widen its type."""
    if not torch.compiler.is_dynamo_compiling():
        checks.broadcast("a and b", (a, b))
        checks.unmasked("a", a)
        checks.unmasked("b", b)
    like = as_float(a if isinstance(a, torch.Tensor) else b)
    # The ONNX exporter would round the number in torch.full to float32.
    scalar: Any = torch.tensor if is_exporting_to_onnx() else partial(torch.full, ())
    return [
        scalar(each, dtype=like.dtype, device=like.device)
        if isinstance(each, (int, float))
        else torch.as_tensor(each, device=like.device)
        for each in (a, b)
    ]


def as_float(x: torch.Tensor) -> torch.Tensor:
    if x.is_complex():
        raise TypeError(f"x must hold real numbers; got dtype {x.dtype}.")
    return x if x.is_floating_point() else x.to(torch.get_default_dtype())


def elementwise(x: torch.Tensor, function: str, quantity: str, nu: int) -> torch.Tensor:
    """Derivative `nu` of a quantity of the function whose recipe has the text `function`."""
    return _operator(as_float(x), function, quantity, nu)


def _recipe(function: str, quantity: str) -> Recipe:
    return (
        recipe_of_text(function).integral if quantity == "integral" else recipe_of_text(function)
    )


def _compute(x: torch.Tensor, function: str, quantity: str, nu: int) -> torch.Tensor:
    recipe = _recipe(function, quantity)
    if quantity.startswith("fourier"):
        return _fourier(recipe, quantity.endswith("ortho"), nu, x).contiguous()
    try:
        recipe = recipe.derivative(nu)
    except ValueError as error:
        # Only a gradient asks for an order above 0.
        raise ValueError(f"{error} {NAME_THE_PARAMETERS}" if nu else str(error)) from None
    if not shares_memory_with_numpy(x):
        # A view could not be changed in place afterward.
        return on_array_api.evaluate(recipe, x).clone()
    points = x if x.dtype == torch.float64 else x.float()
    values = torch.empty(x.shape, dtype=points.dtype, device="cpu")
    with threads.using(pytorch_threads):
        on_numpy.evaluate(
            recipe, points.numpy(force=True), values.numpy(), torch.get_num_threads()
        )
    return values.to(x.dtype)


def _in_onnx(x: torch.Tensor, function: str, quantity: str, nu: int) -> torch.Tensor:
    if quantity.startswith("fourier"):
        raise TypeError(
            "fourier cannot be exported to ONNX, which has no complex arithmetic. Compute it "
            "outside the module, and keep its real and imaginary parts in buffers."
        )
    return onnx.evaluate(_recipe(function, quantity).derivative(nu), x)


def _fourier(recipe: Recipe, ortho: bool, nu: int, omega: torch.Tensor) -> torch.Tensor:
    def differentiate() -> torch.Tensor:
        points = omega.detach().clone().requires_grad_()
        values = on_array_api.fourier(recipe, ortho, points)
        parts = [values.real, values.imag]
        for _ in range(nu):
            parts = [
                torch.autograd.grad(each.sum(), points, create_graph=True)[0] for each in parts
            ]
        return torch.complex(*(each.detach().to(values.real.dtype) for each in parts))

    if nu == 0:
        return on_array_api.fourier(recipe, ortho, omega.detach())
    # Autograd is off inside an operator. A new thread has it on, and so has this mode.
    return threads.elsewhere(torch.inference_mode(False)(differentiate))


def _shape_only(x: torch.Tensor, function: str, quantity: str, nu: int) -> torch.Tensor:
    if quantity.startswith("fourier"):
        return x.new_empty(x.shape, dtype=torch.promote_types(x.dtype, torch.complex64))
    return x.new_empty(x.shape)


def _chain(
    x: torch.Tensor, factor: torch.Tensor, function: str, quantity: str, nu: int
) -> torch.Tensor:
    """`factor` times the next derivative."""
    if not quantity.startswith("fourier") and not _recipe(function, quantity).has_values(nu + 1):
        # The operator raises when it runs. A compiler traces gradients that may never be asked
        # for, so tie it to the factor, which keeps it out of the forward pass.
        x = factor
    return factor * _operator(x, function, quantity, nu + 1)


# Exported programs hold this name and these arguments.
_SCHEMA = "elementwise(Tensor x, str function, str quantity, int nu) -> Tensor"
_operator = define_elementwise(_SCHEMA, _compute, _shape_only, _chain, _in_onnx)
