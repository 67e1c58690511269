/* Python's side of the C kernel: check the tables once, then evaluate without the GIL. */
#include <Python.h>
#include <math.h>
#include <string.h>

#include "plan.h"

typedef struct {
    Routes routes;
    Py_buffer views[MAX_STAGES + 3]; /* these keep the tables alive */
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

static const Py_buffer *hold(Evaluator *self, PyObject *array, const char *format, int ndim) {
    Py_buffer *view = &self->views[self->view_count];
    if (PyObject_GetBuffer(array, view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) return NULL;
    self->view_count++;
    const int fits = view->ndim == ndim && !strcmp(view->format, format);
    return require(fits, "a table has the wrong type or rank") ? view : NULL;
}

/* Stages are read last to first, since each one's inputs are the next one's outputs. */
static int read_stage(Evaluator *self, PyObject *description, int index) {
    Plan *plan = self->routes.plans;
    Stage *stage = &plan->stages[index];
    const int first = index == 0;
    PyObject *rows;
    int digits;
    Py_ssize_t degree, exact;
    if (!PyArg_ParseTuple(description, "inOn", &digits, &degree, &rows, &exact)) return 0;
    const Py_buffer *view = hold(self, rows, "d", 3);
    if (!view) return 0;
    const Py_ssize_t count = view->shape[0], columns = view->shape[1], outputs = view->shape[2];
    *stage = (Stage){
        .rows = (const double *)view->buf + first * outputs,
        .cells = ldexp(1, digits),
        .row_size = (double)(columns * outputs),
        .width = outputs,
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

/* A route is the whole plan, cut short. */
static int read_route(const Plan *whole, PyObject *description, Plan *plan) {
    int count, degree, shapes;
    if (!PyArg_ParseTuple(description, "iii", &count, &degree, &shapes)) return 0;
    const Stage *stages = whole->stages;
    if (!require(count > 0 && count <= whole->stage_count && !whole->square_root &&
                     !stages[0].exact && degree >= 0 && degree <= stages[count - 1].degree &&
                     (count == 1 ? shapes == 0
                                 : shapes > 0 && shapes <= stages[1].width && !stages[1].exact),
                 "a route goes beyond its stages"))
        return 0;
    *plan = *whole;
    plan->stage_count = count;
    plan->stages[0].inputs = plan->stages[1].outputs = shapes;
    plan->stages[count - 1].degree = degree;
    plan->stages[count - 1].inputs = 0;
    return 1;
}

static int read_shortcuts(Evaluator *self, PyObject *descriptions, PyObject *by_cell) {
    Routes *routes = &self->routes;
    const Py_ssize_t count = PyTuple_Size(descriptions);
    if (count == 0) return 1;
    const Py_buffer *view = hold(self, by_cell, "B", 1);
    if (!view) return 0;
    routes->by_cell = view->buf;
    int fits = count <= MAX_ROUTES && view->len == routes->plans->length * routes->plans->stages[0].cells;
    for (Py_ssize_t cell = 0; cell < view->len; cell++) fits &= routes->by_cell[cell] < count;
    if (!require(fits, "each row of the first stage needs a route")) return 0;
    routes->count = (int)count;
    for (int k = 1; k < count; k++)
        if (!read_route(routes->plans, PyTuple_GetItem(descriptions, k), &routes->plans[k])) return 0;
    return 1;
}

static int read_plan(Evaluator *self, PyObject *args) {
    Plan *plan = self->routes.plans;
    PyObject *stages, *zoom_array, *tail_array, *routes, *by_cell;
    int portable;
    if (!PyArg_ParseTuple(args, "O!ddddppdOOO!Op", &PyTuple_Type, &stages, &plan->shift,
                          &plan->start, &plan->length, &plan->grid, &plan->jumps_at_start,
                          &plan->square_root, &plan->zoom_limit, &zoom_array, &tail_array,
                          &PyTuple_Type, &routes, &by_cell, &portable))
        return 0;
    const Py_ssize_t count = PyTuple_Size(stages);
    if (!require(count > 0 && count <= MAX_STAGES, "too many or too few stages")) return 0;
    plan->stage_count = (int)count;
    for (int s = plan->stage_count - 1; s >= 0; s--)
        if (!read_stage(self, PyTuple_GetItem(stages, s), s)) return 0;

    const Py_buffer *zoom = hold(self, zoom_array, "d", 2);
    const Py_buffer *tail = zoom ? hold(self, tail_array, "d", 1) : NULL;
    if (!tail) return 0;
    plan->zoom = zoom->buf;
    plan->zoom_rows = zoom->shape[0];
    plan->tail = tail->buf;
    plan->tail_length = tail->shape[0];

    self->routes.kernel = evaluate_portable;
#ifdef HAVE_AVX2
    if (!portable && has_avx2()) self->routes.kernel = evaluate_avx2;
#endif
    return require(zoom->shape[0] > 0 && zoom->shape[1] == 4 && plan->zoom_limit >= 0 &&
                       4 * plan->zoom_limit <= plan->length,
                   "zooming would leave the support") &&
           read_shortcuts(self, routes, by_cell);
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

static double run_one(double x, void *data) {
    const Routes *routes = &((const Evaluator *)data)->routes;
    evaluate_doubles(routes, &x, routes->plans->shift, &x, 1);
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
            const Routes *routes = &self->routes;
            Py_BEGIN_ALLOW_THREADS
            if (single) evaluate_floats(routes, x.buf, out.buf, x.len / x.itemsize);
            else evaluate_doubles(routes, x.buf, routes->plans->shift, out.buf, x.len / x.itemsize);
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
