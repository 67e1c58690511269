/* Python's side of the C kernel: check the tables once, then evaluate without the GIL. */
#include <Python.h>

#include "kernel.h"
#include "xla.h"

typedef struct {
    Tables tables;
    Kernel *kernel;
    /* The header, then each stage's rows. Holding them keeps the tables alive. */
    Py_buffer views[1 + MAX_STAGES];
    int view_count;
} Evaluator;

/* Raise ValueError unless `condition` holds, and return it. */
static int require(int condition, const char *message) {
    if (!condition) PyErr_SetString(PyExc_ValueError, message);
    return condition;
}

/* Whether the buffer holds native numbers of the struct module's type `code`. */
static int holds(const Py_buffer *view, char code) {
    const char *format = view->format;
    if (*format == '@' || *format == '=' || *format == (PY_LITTLE_ENDIAN ? '<' : '>')) format++;
    return format[0] == code && !format[1] && (uintptr_t)view->buf % view->itemsize == 0;
}

static void release(PyObject *capsule) {
    Evaluator *self = PyCapsule_GetPointer(capsule, NULL);
    while (self->view_count > 0) PyBuffer_Release(&self->views[--self->view_count]);
    PyMem_Free(self);
}

static int hold_tables(Evaluator *self, PyObject *arrays) {
    Span spans[1 + MAX_STAGES];
    const Py_ssize_t count = PyTuple_Size(arrays);
    if (!require(count > 0, "the header is missing")) return 0;
    if (!require(count <= 1 + MAX_STAGES, "there are too many stages")) return 0;
    for (Py_ssize_t k = 0; k < count; k++) {
        Py_buffer *view = &self->views[k];
        const int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT;
        if (PyObject_GetBuffer(PyTuple_GetItem(arrays, k), view, flags) < 0) return 0;
        self->view_count++;
        if (!require(holds(view, 'd') || holds(view, 'f'), "a table must hold native floats"))
            return 0;
        spans[k] = (Span){view->buf, view->len};
    }
    const char *message = read_tables(&self->tables, spans[0], spans + 1, count - 1);
    return require(!message, message);
}

static PyObject *prepare(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *arrays;
    int instructions;
    if (!PyArg_ParseTuple(args, "O!i", &PyTuple_Type, &arrays, &instructions)) return NULL;
    const int is_supported = instructions >= 0 && instructions <= (int)best_instructions();
    if (!require(is_supported, "this processor lacks those instructions")) return NULL;
    Evaluator *self = PyMem_Calloc(1, sizeof *self);
    if (!self) return PyErr_NoMemory();
    /* Unnamed, because SciPy takes only an unnamed capsule as a callback's data. */
    PyObject *capsule = PyCapsule_New(self, NULL, release);
    if (!capsule)
        PyMem_Free(self);
    else if (!hold_tables(self, arrays))
        Py_CLEAR(capsule);
    else
        self->kernel = kernel_for(&self->tables, instructions);
    return capsule;
}

static const Evaluator *evaluator_of(PyObject *capsule) {
    const Evaluator *self = PyCapsule_GetPointer(capsule, NULL);
    if (!self) return NULL;
    return require(PyCapsule_GetDestructor(capsule) == release, "not an evaluator") ? self : NULL;
}

static double evaluate_one(double x, void *data) {
    const Evaluator *self = data;
    self->kernel(&self->tables, &x, &x, 1);
    return x;
}

static int evaluate_buffers(const Evaluator *self, const Py_buffer *x, const Py_buffer *out) {
    const char code = self->tables.is_single ? 'f' : 'd';
    if (!require(holds(x, code), "x must hold native floats of the tables' type")) return 0;
    if (!require(holds(out, code), "x and out must have one type")) return 0;
    if (!require(x->len == out->len, "x and out must have one size")) return 0;
    const ptrdiff_t count = x->len / x->itemsize;
    Py_BEGIN_ALLOW_THREADS
    self->kernel(&self->tables, x->buf, out->buf, count);
    Py_END_ALLOW_THREADS
    return 1;
}

static PyObject *evaluate(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule, *x_array, *out_array, *result = NULL;
    Py_buffer x, out;
    const int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT;
    if (!PyArg_ParseTuple(args, "OOO", &capsule, &x_array, &out_array)) return NULL;
    const Evaluator *self = evaluator_of(capsule);
    if (!self || PyObject_GetBuffer(x_array, &x, flags) < 0) return NULL;
    if (PyObject_GetBuffer(out_array, &out, flags | PyBUF_WRITABLE) == 0) {
        if (evaluate_buffers(self, &x, &out)) result = Py_NewRef(Py_None);
        PyBuffer_Release(&out);
    }
    PyBuffer_Release(&x);
    return result;
}

static PyObject *scalar(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule;
    double x;
    if (!PyArg_ParseTuple(args, "Od", &capsule, &x)) return NULL;
    const Evaluator *self = evaluator_of(capsule);
    if (self && !require(!self->tables.is_single, "a scalar needs tables of doubles"))
        return NULL;
    return self ? PyFloat_FromDouble(evaluate_one(x, (void *)self)) : NULL;
}

static PyObject *callback(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    return PyCapsule_New((void *)evaluate_one, "double (double, void *)", NULL);
}

static PyObject *instructions(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    return PyLong_FromLong(best_instructions());
}

static PyObject *xla_handlers(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    PyObject *handlers = PyDict_New();
    for (const XlaHandler *each = XLA_HANDLERS; handlers && each->name; each++) {
        PyObject *capsule = PyCapsule_New(each->function, NULL, NULL);
        if (!capsule || PyDict_SetItemString(handlers, each->name, capsule) < 0)
            Py_CLEAR(handlers);
        Py_XDECREF(capsule);
    }
    return handlers;
}

static PyMethodDef methods[] = {
    {"prepare", prepare, METH_VARARGS, "Check tables, and return an evaluator that holds them."},
    {"evaluate", evaluate, METH_VARARGS, "evaluate(evaluator, x, out), on contiguous arrays."},
    {"scalar", scalar, METH_VARARGS, "scalar(evaluator, x), on one float."},
    {"callback", callback, METH_NOARGS, "A C function of x and an evaluator, for SciPy."},
    {"instructions", instructions, METH_NOARGS,
     "The number of the best build for this processor."},
    {"xla_handlers", xla_handlers, METH_NOARGS, "Capsules for jax.ffi, by name."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT, .m_name = "_ckernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__ckernel(void) { return PyModuleDef_Init(&definition); }
