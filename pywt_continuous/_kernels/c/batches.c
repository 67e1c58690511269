/* Hand points to the kernel in whole groups, sorted by route if the tables have shortcuts. */
#include <string.h>

#include "plan.h"

enum { BATCH = 64, CHUNK = 1024 };

/* Points that wait for the same route, and where their values go. */
typedef struct {
    double x[BATCH], *out[BATCH];
} Batch;

static void run(Kernel *kernel, const Plan *plan, const double *x, double shift, double *out,
                ptrdiff_t count) {
    const ptrdiff_t left = count % LANES, whole = count - left;
    if (whole) kernel(plan, x, shift, out, whole / LANES);
    if (left) {
        double last[LANES];
        for (int i = 0; i < LANES; i++) last[i] = x[whole + i % left];
        kernel(plan, last, shift, last, 1);
        memcpy(out + whole, last, left * sizeof *last);
    }
}

static void flush(const Routes *routes, int route, Batch *batch, double shift, int count) {
    run(routes->kernel, &routes->plans[route], batch->x, shift, batch->x, count);
    for (int i = 0; i < count; i++) *batch->out[i] = batch->x[i];
}

static void run_sorted(const Routes *routes, const double *x, double shift, double *out, ptrdiff_t count) {
    const Plan *plan = routes->plans;
    const double start = plan->start, cells = plan->stages[0].cells;
    const double low = plan->zoom_limit, high = plan->length;
    const uint8_t *by_cell = routes->by_cell;
    Batch batches[MAX_ROUTES];
    unsigned filled[MAX_ROUTES] = {0};
    for (ptrdiff_t i = 0; i < count; i++) {
        if (i + STREAM_AHEAD < count) PREFETCH(x + i + STREAM_AHEAD), PREFETCH(out + i + STREAM_AHEAD);
        const double point = x[i], position = point + shift - start;
        unsigned route = 0;
        if (position >= low && position < high) {
            route = by_cell[(ptrdiff_t)(position * cells)];
        } else if (!(position >= 0 && position < low)) {
            out[i] = outside(plan, position);
            continue;
        }
        const unsigned slot = filled[route];
        batches[route].x[slot] = point;
        batches[route].out[slot] = out + i;
        filled[route] = (slot + 1) % BATCH;
        if (slot == BATCH - 1) flush(routes, route, &batches[route], shift, BATCH);
    }
    for (int route = 0; route < routes->count; route++)
        if (filled[route]) flush(routes, route, &batches[route], shift, filled[route]);
}

void evaluate_doubles(const Routes *routes, const double *x, double shift, double *out, ptrdiff_t count) {
    if (routes->by_cell) run_sorted(routes, x, shift, out, count);
    else run(routes->kernel, routes->plans, x, shift, out, count);
}

void evaluate_floats(const Routes *routes, const float *x, float *out, ptrdiff_t count) {
    double points[CHUNK];
    const float shift = (float)routes->plans->shift;
    for (ptrdiff_t n; count > 0; count -= n, x += n, out += n) {
        n = count < CHUNK ? count : CHUNK;
        /* The shift rounds in float32, as it does on other back ends. */
        for (ptrdiff_t i = 0; i < n; i++) points[i] = (float)(x[i] + shift);
        evaluate_doubles(routes, points, 0, points, n);
        for (ptrdiff_t i = 0; i < n; i++) out[i] = (float)points[i];
    }
}
