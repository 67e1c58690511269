/* Python's side of the C kernel: check the tables once, then evaluate without the GIL. */
#include <Python.h>
#include <math.h>
#include <string.h>

#include "plan.h"

enum { CHUNK = 1024 };

typedef struct {
    Plan plan;
    Kernel *kernel;
    Py_buffer views[MAX_STAGES + 2]; /* these keep the tables alive */
    int view_count;
} Evaluator;

static int has_avx2(void) {
#ifdef HAVE_AVX2
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
    return 0;
#endif
}

static int require(int condition, const char *message) {
    if (!condition) PyErr_SetString(PyExc_ValueError, message);
    return condition;
}

static void release(PyObject *capsule) {
    Evaluator *self = PyCapsule_GetPointer(capsule, NULL);
    while (self->view_count > 0) PyBuffer_Release(&self->views[--self->view_count]);
    PyMem_Free(self);
}

static const Py_buffer *hold(Evaluator *self, PyObject *array, int ndim) {
    Py_buffer *view = &self->views[self->view_count];
    if (PyObject_GetBuffer(array, view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) return NULL;
    self->view_count++;
    const int fits = view->ndim == ndim && !strcmp(view->format, "d");
    return require(fits, "a table has the wrong type or rank") ? view : NULL;
}

static int read_stage(Evaluator *self, PyObject *description, int index) {
    Stage *stage = &self->plan.stages[index];
    PyObject *rows;
    int digits;
    if (!PyArg_ParseTuple(description, "iiOi", &digits, &stage->degree, &rows, &stage->exact))
        return 0;
    const Py_buffer *view = hold(self, rows, 3);
    if (!view) return 0;
    const Py_ssize_t *shape = view->shape;
    stage->rows = view->buf;
    stage->cells = ldexp(1, digits);
    stage->outputs = (int)shape[1];
    stage->columns = (int)shape[2];
    const double reach = stage->cells * (index == 0 ? self->plan.length : 1);
    return require(digits >= 0 && reach > 0 && reach <= shape[0] && shape[0] < INT_MAX &&
                       shape[1] > 0 && shape[1] < MAX_COLUMNS && shape[2] <= MAX_COLUMNS &&
                       stage->degree >= 0 && stage->degree < MAX_COLUMNS && stage->exact >= 0 &&
                       stage->exact <= shape[1] / 2,
                   "a stage's rows do not cover its digits");
}

static int stages_fit(const Plan *plan) {
    for (int s = 0; s < plan->stage_count; s++) {
        const Stage *stage = &plan->stages[s];
        const int inputs = s + 1 < plan->stage_count ? stage[1].outputs : plan->square_root;
        const int used = (s == 0) + stage->degree + 1 + inputs;
        if (stage->columns != used + used % 2) return 0;
    }
    /* The square root takes the place that would otherwise be zeroed for padding. */
    const Stage *last = &plan->stages[plan->stage_count - 1];
    return !plan->square_root || (plan->stage_count == 1 && last->degree % 2 == 1);
}

static int read_plan(Evaluator *self, PyObject *args) {
    Plan *plan = &self->plan;
    PyObject *stages, *zoom_array, *tail_array;
    int portable;
    if (!PyArg_ParseTuple(args, "O!ddddppdOOp", &PyTuple_Type, &stages, &plan->shift,
                          &plan->start, &plan->length, &plan->grid, &plan->jumps_at_start,
                          &plan->square_root, &plan->zoom_limit, &zoom_array, &tail_array,
                          &portable))
        return 0;
    const Py_ssize_t count = PyTuple_Size(stages);
    if (!require(count > 0 && count <= MAX_STAGES, "too many or too few stages")) return 0;
    plan->stage_count = (int)count;
    for (int s = 0; s < count; s++)
        if (!read_stage(self, PyTuple_GetItem(stages, s), s)) return 0;

    const Py_buffer *zoom = hold(self, zoom_array, 2);
    const Py_buffer *tail = zoom ? hold(self, tail_array, 1) : NULL;
    if (!tail) return 0;
    plan->zoom = zoom->buf;
    plan->zoom_rows = zoom->shape[0];
    plan->tail = tail->buf;
    plan->tail_length = tail->shape[0];

    self->kernel = evaluate_portable;
#ifdef HAVE_AVX2
    if (!portable && has_avx2()) self->kernel = evaluate_avx2;
#endif
    return require(stages_fit(plan), "a stage's columns do not match its inputs") &&
           require(zoom->shape[1] == 4 && plan->zoom_limit >= 0 &&
                       4 * plan->zoom_limit <= plan->length,
                   "zooming would leave the support");
}

static PyObject *prepare(PyObject *Py_UNUSED(module), PyObject *args) {
    Evaluator *self = PyMem_Calloc(1, sizeof *self);
    if (!self) return PyErr_NoMemory();
    /* Unnamed, because SciPy takes only an unnamed capsule as a callback's data. */
    PyObject *capsule = PyCapsule_New(self, NULL, release);
    if (!capsule)
        PyMem_Free(self);
    else if (!read_plan(self, args))
        Py_CLEAR(capsule);
    return capsule;
}

static const Evaluator *evaluator_of(PyObject *capsule) {
    const Evaluator *self = PyCapsule_GetPointer(capsule, NULL);
    return self && require(PyCapsule_GetDestructor(capsule) == release, "not a plan") ? self : NULL;
}

/* Going through a buffer pads the last group, and lets `out` be `x`. */
static void run(const Evaluator *self, const void *x, void *out, size_t count, int single) {
    double points[CHUNK];
    const double shift = self->plan.shift;
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t n = count - first < CHUNK ? count - first : CHUNK;
        size_t i;
        if (single) /* the shift rounds in float32, as it does on other back ends */
            for (i = 0; i < n; i++) points[i] = (float)(((const float *)x)[first + i] + shift);
        else
            for (i = 0; i < n; i++) points[i] = ((const double *)x)[first + i] + shift;
        for (; i % LANES; i++) points[i] = points[0];
        self->kernel(&self->plan, points, i);
        if (single)
            for (i = 0; i < n; i++) ((float *)out)[first + i] = (float)points[i];
        else
            memcpy((double *)out + first, points, n * sizeof *points);
    }
}

static double run_one(double x, void *self) {
    run(self, &x, &x, 1, 0);
    return x;
}

static PyObject *evaluate(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule, *x_array, *out_array, *result = NULL;
    Py_buffer x, out;
    const int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT;
    if (!PyArg_ParseTuple(args, "OOO", &capsule, &x_array, &out_array)) return NULL;
    const Evaluator *self = evaluator_of(capsule);
    if (!self || PyObject_GetBuffer(x_array, &x, flags) < 0) return NULL;
    if (PyObject_GetBuffer(out_array, &out, flags | PyBUF_WRITABLE) == 0) {
        const int single = !strcmp(x.format, "f");
        if (require((single || !strcmp(x.format, "d")) && !strcmp(x.format, out.format) &&
                        x.len == out.len,
                    "x and out must be native floats of one type and size")) {
            Py_BEGIN_ALLOW_THREADS
            run(self, x.buf, out.buf, x.len / x.itemsize, single);
            Py_END_ALLOW_THREADS
            result = Py_NewRef(Py_None);
        }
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
    return self ? PyFloat_FromDouble(run_one(x, (void *)self)) : NULL;
}

static PyObject *callback(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    return PyCapsule_New((void *)run_one, "double (double, void *)", NULL);
}

static PyObject *uses_avx2(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    return PyBool_FromLong(has_avx2());
}

static PyMethodDef methods[] = {
    {"prepare", prepare, METH_VARARGS, "Check tables, and return a plan that holds them."},
    {"evaluate", evaluate, METH_VARARGS, "evaluate(plan, x, out), on contiguous arrays."},
    {"scalar", scalar, METH_VARARGS, "scalar(plan, x), on one float."},
    {"callback", callback, METH_NOARGS, "A C function of x and a plan, for SciPy."},
    {"uses_avx2", uses_avx2, METH_NOARGS, "Whether this processor gets the AVX2 path."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT, .m_name = "_ckernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__ckernel(void) { return PyModuleDef_Init(&definition); }
