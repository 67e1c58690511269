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

/* Stages are read last to first, since each one's inputs are the next one's outputs. */
static int read_stage(Evaluator *self, PyObject *description, int index) {
    const Plan *plan = &self->plan;
    Stage *stage = &self->plan.stages[index];
    const int first = index == 0;
    PyObject *rows;
    int digits;
    Py_ssize_t degree, exact;
    if (!PyArg_ParseTuple(description, "inOn", &digits, &degree, &rows, &exact)) return 0;
    const Py_buffer *view = hold(self, rows, 3);
    if (!view) return 0;
    const Py_ssize_t count = view->shape[0], columns = view->shape[1], outputs = view->shape[2];
    *stage = (Stage){
        .rows = (const double *)view->buf + first * outputs,
        .cells = ldexp(1, digits),
        .row_size = (double)(columns * outputs),
        .degree = degree,
        .inputs = index + 1 < plan->stage_count ? stage[1].outputs : plan->square_root,
        .outputs = outputs,
        .exact = exact,
    };
    const double reach = stage->cells * (first ? plan->length : 1);
    return require(reach > 0 && reach <= count - 1 && view->len / view->itemsize < INT_MAX &&
                       degree >= 0 && columns - degree == first + 1 + stage->inputs &&
                       outputs <= MAX_OUTPUTS && outputs > 0 && exact >= 0 &&
                       exact <= outputs / 2 && (!first || outputs == 1 + exact),
                   "a stage's rows do not match its digits, degree and inputs");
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
    for (int s = plan->stage_count - 1; s >= 0; s--)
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
    return require(zoom->shape[0] > 0 && zoom->shape[1] == 4 && plan->zoom_limit >= 0 &&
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

static void run_doubles(const Evaluator *self, const double *x, double shift, double *out,
                        ptrdiff_t count) {
    const ptrdiff_t left = count % LANES, whole = count - left;
    if (whole) self->kernel(&self->plan, x, shift, out, whole / LANES);
    if (left) {
        double last[LANES];
        for (int i = 0; i < LANES; i++) last[i] = x[whole + i % left];
        self->kernel(&self->plan, last, shift, last, 1);
        memcpy(out + whole, last, left * sizeof *last);
    }
}

static void run_floats(const Evaluator *self, const float *x, float *out, ptrdiff_t count) {
    double points[CHUNK];
    const float shift = (float)self->plan.shift;
    for (ptrdiff_t n; count > 0; count -= n, x += n, out += n) {
        n = count < CHUNK ? count : CHUNK;
        /* The shift rounds in float32, as it does on other back ends. */
        for (ptrdiff_t i = 0; i < n; i++) points[i] = (float)(x[i] + shift);
        run_doubles(self, points, 0, points, n);
        for (ptrdiff_t i = 0; i < n; i++) out[i] = (float)points[i];
    }
}

static double run_one(double x, void *data) {
    const Evaluator *self = data;
    run_doubles(self, &x, self->plan.shift, &x, 1);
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
            if (single) run_floats(self, x.buf, out.buf, x.len / x.itemsize);
            else run_doubles(self, x.buf, self->plan.shift, out.buf, x.len / x.itemsize);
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
