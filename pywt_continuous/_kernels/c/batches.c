/* Hand points to the kernel in full groups, sorted by route if the tables have several. */
#include <string.h>

#include "kernel.h"

enum { BATCH = 64, CHUNK = 1024 };

/* What stays the same for every point of a call. */
typedef struct {
    Kernel *kernel;
    const Tables *tables;
    double centring;
} Call;

/* Points that wait for the same route, and where their values go. */
typedef struct {
    double x[BATCH], *out[BATCH];
} Batch;

static void run(Call call, int route, const double *x, double *out, ptrdiff_t count) {
    const Route along = call.tables->routes[route];
    const ptrdiff_t groups = count / LANES, done = groups * LANES, left = count - done;
    if (groups) call.kernel(call.tables, along, x, call.centring, out, groups);
    if (left) {
        /* Fill a last group by repeating the points that are left. */
        double last[LANES];
        for (int i = 0; i < LANES; i++) last[i] = x[done + i % left];
        call.kernel(call.tables, along, last, call.centring, last, 1);
        memcpy(out + done, last, left * sizeof *last);
    }
}

static void flush(Call call, int route, Batch *batch, int count) {
    run(call, route, batch->x, batch->x, count);
    for (int i = 0; i < count; i++) *batch->out[i] = batch->x[i];
}

static void run_sorted(Call call, const double *x, double *out, ptrdiff_t count) {
    const Tables *tables = call.tables;
    const double start = tables->start, cells = tables->stages[0].cells;
    const double zoom_limit = tables->zoom_limit, length = tables->length;
    const uint8_t *route_of_cell = tables->route_of_cell;
    Batch batches[MAX_ROUTES];
    unsigned filled[MAX_ROUTES] = {0};
    for (ptrdiff_t i = 0; i < count; i++) {
        if (i + STREAM_AHEAD < count) {
            PREFETCH(x + i + STREAM_AHEAD);
            PREFETCH(out + i + STREAM_AHEAD);
        }
        const double point = x[i], position = point + call.centring - start;
        /* A point that will be zoomed lands in another cell, so it takes route 0. */
        unsigned route = 0;
        if (position >= zoom_limit && position < length) {
            route = route_of_cell[(ptrdiff_t)(position * cells)] % MAX_ROUTES;
        } else if (!(position >= 0 && position < zoom_limit)) {
            out[i] = outside(tables, position);
            continue;
        }
        const unsigned slot = filled[route];
        batches[route].x[slot] = point;
        batches[route].out[slot] = out + i;
        filled[route] = (slot + 1) % BATCH;
        if (slot == BATCH - 1) flush(call, route, &batches[route], BATCH);
    }
    for (int route = 0; route < MAX_ROUTES; route++)
        if (filled[route]) flush(call, route, &batches[route], filled[route]);
}

static void run_any(Call call, const double *x, double *out, ptrdiff_t count) {
    if (call.tables->route_of_cell)
        run_sorted(call, x, out, count);
    else
        run(call, 0, x, out, count);
}

void evaluate_doubles(Kernel *kernel, const Tables *tables, const double *x, double *out,
                      ptrdiff_t count) {
    run_any((Call){kernel, tables, tables->centring}, x, out, count);
}

void evaluate_floats(Kernel *kernel, const Tables *tables, const float *x, float *out,
                     ptrdiff_t count) {
    double points[CHUNK];
    const float centring = (float)tables->centring;
    for (ptrdiff_t n; count > 0; count -= n, x += n, out += n) {
        n = count < CHUNK ? count : CHUNK;
        /* The centring rounds in float32, as it does on other back ends. */
        for (ptrdiff_t i = 0; i < n; i++) points[i] = (float)(x[i] + centring);
        run_any((Call){kernel, tables, 0}, points, points, n);
        for (ptrdiff_t i = 0; i < n; i++) out[i] = (float)points[i];
    }
}
