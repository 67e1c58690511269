/* Python's side of the C kernel: check the arrays, then work without the GIL.
 *
 * It uses only the limited API of Python 3.11. The module has no state, and an evaluator never
 * changes once it is made, so threads need no lock.
 */
#include <Python.h>

#include "kernel.h"
#include "xla.h"

/* Raise ValueError unless `condition` holds, and return it. */
static int require(int condition, const char *message) {
    if (!condition) PyErr_SetString(PyExc_ValueError, message);
    return condition;
}

static int passes(const char *message) { return require(!message, message); }

/* Contiguous arrays, which stay alive and in place for as long as they are held. */
typedef struct {
    Py_buffer *views;
    Span *spans;
    Py_ssize_t count;
} Held;

static void let_go(Held *held) {
    while (held->count > 0) PyBuffer_Release(&held->views[--held->count]);
    PyMem_Free(held->views);
    PyMem_Free(held->spans);
}

/* The first `writable` of the arrays in a tuple will be written to. Always call let_go. */
static int hold(Held *held, PyObject *arrays, Py_ssize_t writable) {
    const Py_ssize_t count = PyTuple_Size(arrays);
    *held = (Held){PyMem_New(Py_buffer, count), PyMem_New(Span, count), 0};
    if (!held->views || !held->spans) return PyErr_NoMemory(), 0;
    for (Py_ssize_t k = 0; k < count; k++) {
        Py_buffer *view = &held->views[k];
        const int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (k < writable ? PyBUF_WRITABLE : 0);
        if (PyObject_GetBuffer(PyTuple_GetItem(arrays, k), view, flags) < 0) return 0;
        held->spans[held->count++] = (Span){view->buf, view->len};
        if (!require((uintptr_t)view->buf % view->itemsize == 0, "an array is not aligned"))
            return 0;
    }
    return 1;
}

/* Whether the buffer holds native floats, or else native doubles. */
static int holds(const Py_buffer *view, int single) {
    const char *format = view->format;
    if (*format == '@' || *format == '=' || *format == (PY_LITTLE_ENDIAN ? '<' : '>')) format++;
    return format[0] == (single ? 'f' : 'd') && !format[1];
}

static const Build *build_numbered(int number) {
    return require(number >= 0 && number <= best_build(), "this processor cannot run that build")
               ? &BUILDS[number]
               : NULL;
}

typedef struct {
    Tables tables;
    /* NULL if they were not given, or else `given_products`. */
    const Products *products;
    Products given_products;
    const Build *build;
    /* The accurate path, which may be empty; the header; then each stage's rows. */
    Held held;
} Evaluator;

static void release(PyObject *capsule) {
    Evaluator *self = PyCapsule_GetPointer(capsule, NULL);
    let_go(&self->held);
    PyMem_Free(self);
}

static int fill_evaluator(Evaluator *self, PyObject *arrays, int build) {
    const Held *held = &self->held;
    if (!(self->build = build_numbered(build)) || !hold(&self->held, arrays, 0)) return 0;
    if (!require(held->count > 1, "the header is missing")) return 0;
    if (!passes(read_tables(&self->tables, held->spans[1], held->spans + 2, held->count - 2)))
        return 0;
    self->products = held->spans->bytes ? &self->given_products : NULL;
    return !self->products ||
           passes(read_products(&self->given_products, *held->spans, &self->tables));
}

static PyObject *prepare(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *arrays;
    int build;
    if (!PyArg_ParseTuple(args, "O!i", &PyTuple_Type, &arrays, &build)) return NULL;
    Evaluator *self = PyMem_Calloc(1, sizeof *self);
    if (!self) return PyErr_NoMemory();
    /* Unnamed, because SciPy takes only an unnamed capsule as a callback's data. */
    PyObject *capsule = PyCapsule_New(self, NULL, release);
    if (!capsule)
        PyMem_Free(self);
    else if (!fill_evaluator(self, arrays, build))
        Py_CLEAR(capsule);
    return capsule;
}

static Evaluator *evaluator_of(PyObject *capsule) {
    Evaluator *self = PyCapsule_GetPointer(capsule, NULL);
    return self && require(PyCapsule_GetDestructor(capsule) == release, "not an evaluator")
               ? self
               : NULL;
}

static double evaluate_one(double x, void *data) {
    const Evaluator *self = data;
    double value;
    /* A value that is not decided stays NaN. */
    evaluate_points(self->build, &self->tables, self->products, &x, &value, 1);
    return value;
}

/* A window's tables give a row of values for each point, and any others give one value. */
static int evaluate_held(const Evaluator *self, const Held *held, ptrdiff_t *done) {
    const Tables *tables = &self->tables;
    if (!require(held->count == 2, "pass out and x")) return 0;
    const Py_buffer *out = &held->views[0], *x = &held->views[1];
    if (!require(holds(x, tables->is_single), "x must hold native floats of the tables' type"))
        return 0;
    if (!require(holds(out, tables->is_single), "x and out must have one type")) return 0;
    const ptrdiff_t count = x->len / x->itemsize,
                    width = tables->is_window && count ? out->len / x->len : 1;
    if (!require(x->len * width == out->len, "x and out must have one size")) return 0;
    if (tables->is_window && !passes(check_window(tables, width))) return 0;
    *done = count;
    Py_BEGIN_ALLOW_THREADS
    if (tables->is_window)
        self->build->fill_windows(tables, x->buf, out->buf, count, width);
    else
        *done = evaluate_points(self->build, tables, self->products, x->buf, out->buf, count);
    Py_END_ALLOW_THREADS
    return 1;
}

static PyObject *evaluate(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule, *arrays;
    Held held;
    if (!PyArg_ParseTuple(args, "OO!", &capsule, &PyTuple_Type, &arrays)) return NULL;
    const Evaluator *self = evaluator_of(capsule);
    if (!self) return NULL;
    ptrdiff_t done = 0;
    const int succeeded = hold(&held, arrays, 1) && evaluate_held(self, &held, &done);
    let_go(&held);
    return succeeded ? PyLong_FromSsize_t(done) : NULL;
}

/* Replace the points by their values. Returns 0 unless all of them are done. */
static int evaluate_in_place(const Evaluator *self, const Py_buffer *view) {
    const ptrdiff_t count = view->len / view->itemsize;
    ptrdiff_t done;
    Py_BEGIN_ALLOW_THREADS
    done =
        evaluate_points(self->build, &self->tables, self->products, view->buf, view->buf, count);
    Py_END_ALLOW_THREADS
    return done == count;
}

/* The values at a NumPy array of the tables' type, or None. A copy is the quickest way to an
 * array of the same shape and layout. Whatever the order of its axes, it fills one aligned block
 * of memory from the start. */
static PyObject *at_array(const Evaluator *self, PyObject *copier, PyObject *x) {
    Py_buffer view;
    PyObject *values = PyObject_CallFunctionObjArgs(copier, x, NULL);
    if (!values || PyObject_GetBuffer(values, &view, PyBUF_STRIDES | PyBUF_WRITABLE) < 0) {
        Py_XDECREF(values);
        return NULL;
    }
    const int done =
        view.itemsize == (self->tables.is_single ? 4 : 8) && evaluate_in_place(self, &view);
    PyBuffer_Release(&view);
    if (done) return values;
    Py_DECREF(values);
    return Py_NewRef(Py_None);
}

static PyObject *at_float(const Evaluator *self, PyObject *scalar_type, double x) {
    double value;
    if (self->tables.is_single ||
        !evaluate_points(self->build, &self->tables, self->products, &x, &value, 1))
        return Py_NewRef(Py_None);
    PyObject *number = PyFloat_FromDouble(value);
    PyObject *scalar = number ? PyObject_CallFunctionObjArgs(scalar_type, number, NULL) : NULL;
    Py_XDECREF(number);
    return scalar;
}

static PyObject *small_call(PyObject *Py_UNUSED(module), PyObject *const *args,
                            Py_ssize_t count) {
    if (!require(count == 4, "pass an evaluator, the scalar type, the copier and x")) return NULL;
    const Evaluator *self = evaluator_of(args[0]);
    if (!self || !require(!self->tables.is_window, "a function's tables are needed")) return NULL;
    return PyFloat_Check(args[3]) ? at_float(self, args[1], PyFloat_AsDouble(args[3]))
                                  : at_array(self, args[2], args[3]);
}

static int has_products_at(const Evaluator *self, double x) {
    return self && require(self->products && x >= self->tables.start && x < self->tables.end,
                           "the accurate path needs its numbers, and an x in the support");
}

static int fill_unrounded(const Evaluator *self, const Held *held) {
    if (!require(held->count == 2 && holds(held->views, 0) && holds(held->views + 1, 0) &&
                     held->views[0].len == 4 * held->views[1].len,
                 "pass doubles: out, with four for each point, and x"))
        return 0;
    double *out = held->views[0].buf;
    const double *x = held->views[1].buf;
    for (size_t k = 0; k < held->spans[1].bytes / sizeof *x; k++) {
        if (!has_products_at(self, x[k])) return 0;
        const Unrounded value =
            self->build->in_double_double(&self->tables, self->products, digits_of(x[k]));
        *out++ = value.hi, *out++ = value.lo, *out++ = value.error, *out++ = value.exponent;
    }
    return 1;
}

static PyObject *unrounded(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule, *arrays;
    Held held;
    if (!PyArg_ParseTuple(args, "OO!", &capsule, &PyTuple_Type, &arrays)) return NULL;
    const Evaluator *self = evaluator_of(capsule);
    if (!self) return NULL;
    const int done = hold(&held, arrays, 1) && fill_unrounded(self, &held);
    let_go(&held);
    return done ? Py_NewRef(Py_None) : NULL;
}

static PyObject *enclosure(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule;
    double x, work = 0;
    int limbs;
    if (!PyArg_ParseTuple(args, "Odi", &capsule, &x, &limbs)) return NULL;
    const Evaluator *self = evaluator_of(capsule);
    if (!has_products_at(self, x) ||
        !require(limbs > 0 && limbs <= self->products->limbs, "there are not that many limbs"))
        return NULL;
    const Enclosure range = enclose(&self->tables, self->products, digits_of(x), limbs, &work);
    return Py_BuildValue("dd", range.low, range.high);
}

static int sum_held(const Build *build, const Held *held) {
    Patch patch;
    if (!require(held->count > 3, "a patch's operands are missing")) return 0;
    const int single = holds(held->views, 1);
    for (int k = 0; k < 3; k++)
        if (!require(holds(held->views + k, single),
                     "result, points and data must be native floats of one type"))
            return 0;
    if (!passes(read_patch(&patch, held->spans + 1, held->count - 1, held->spans[0], single)))
        return 0;
    int had_memory;
    Py_BEGIN_ALLOW_THREADS
    had_memory = build->sum_patch(&patch, 0, patch.count);
    Py_END_ALLOW_THREADS
    if (!had_memory) PyErr_NoMemory();
    return had_memory;
}

static PyObject *sum_patch(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *arrays;
    Held held;
    int number;
    if (!PyArg_ParseTuple(args, "O!i", &PyTuple_Type, &arrays, &number)) return NULL;
    const Build *build = build_numbered(number);
    if (!build) return NULL;
    const int done = hold(&held, arrays, 1) && sum_held(build, &held);
    let_go(&held);
    return done ? Py_NewRef(Py_None) : NULL;
}

static PyObject *callback(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    return PyCapsule_New((void *)evaluate_one, "double (double, void *)", NULL);
}

static PyObject *best(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    return PyLong_FromLong(best_build());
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
    {"evaluate", evaluate, METH_VARARGS,
     "evaluate(evaluator, (out, x)); how many points are done."},
    {"small_call", (PyCFunction)(void (*)(void))small_call, METH_FASTCALL,
     "small_call(evaluator, scalar_type, copier, x); the values, or None if any is not done."},
    {"unrounded", unrounded, METH_VARARGS,
     "unrounded(evaluator, (out, x)); the double-double product's hi, lo, bound and exponent."},
    {"enclosure", enclosure, METH_VARARGS,
     "enclosure(evaluator, x, limbs); the ends of the multiprecision product's range, rounded."},
    {"sum_patch", sum_patch, METH_VARARGS, "sum_patch((result, *operands), build)."},
    {"callback", callback, METH_NOARGS, "A C function of x and an evaluator, for SciPy."},
    {"best_build", best, METH_NOARGS, "The number of the best build for this processor."},
    {"xla_handlers", xla_handlers, METH_NOARGS, "Capsules for jax.ffi, by name."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef_Slot module_slots[] = {
#ifdef Py_GIL_DISABLED
    {Py_mod_gil, Py_MOD_GIL_NOT_USED},
#endif
    {0, NULL},
};

static struct PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "_ckernel",
    .m_methods = methods,
    .m_slots = module_slots,
};

PyMODINIT_FUNC PyInit__ckernel(void) { return PyModuleDef_Init(&definition); }
