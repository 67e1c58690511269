"""Export a function of one tensor to ONNX, and run it in onnxruntime."""

import pytest

# The exporter sets these off itself.
IGNORED_WARNINGS = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::FutureWarning"
)


def module_of(f):
    class Model(pytest.importorskip("torch").nn.Module):
        def forward(self, x):
            return f(x)

    return Model().eval()


def exported(f, example, any_length=True):
    """A function from a NumPy array to the list of results."""
    torch, runtime = pytest.importorskip("torch", "2.9"), pytest.importorskip("onnxruntime")
    pytest.importorskip("onnxscript")
    shapes = ({0: "batch"},) if any_length else None
    program = torch.onnx.export(
        module_of(f), (torch.tensor(example),), dynamic_shapes=shapes, verbose=False
    )
    session = runtime.InferenceSession(program.model_proto.SerializeToString())
    return lambda x: session.run(None, {"x": x})
