/* The kernel: hand points on in full groups, sorted by route if the tables have several.
 *
 * The including file supplies EVALUATE (the name), Real, and what portable.h lists.
 */
#include <string.h>

#include "values.h"

/* Points that wait for the same route, and where their values go. */
typedef struct {
    Real x[MAX_POINTS], *out[MAX_POINTS];
} Batch;

TARGET static void run(const Tables *tables, int route, const Real *x, Real *out,
                       ptrdiff_t count) {
    const ptrdiff_t left = count % LANES, done = count - left;
    if (done) evaluate_groups(tables, tables->routes[route], x, out, done);
    if (left) {
        /* Fill a last group by repeating the points that are left. */
        Real last[LANES];
        EACH_POINT
            last[p] = x[done + (p < left ? p : 0)];
        evaluate_groups(tables, tables->routes[route], last, last, LANES);
        memcpy(out + done, last, left * sizeof *last);
    }
}

TARGET static void flush(const Tables *tables, int route, Batch *batch, int count) {
    run(tables, route, batch->x, batch->x, count);
    for (int i = 0; i < count; i++) *batch->out[i] = batch->x[i];
}

TARGET static void run_sorted(const Tables *tables, const Real *x, Real *out, ptrdiff_t count) {
    const double cells = tables->stages[0].cells;
    const Lanes low = splat(first_ordinary(tables)), start = splat((Real)tables->start),
                end = splat((Real)tables->end);
    const int first_row = (int)(tables->start * cells);
    const uint8_t *route_of_cell = tables->route_of_cell;
    Batch batches[MAX_ROUTES];
    unsigned filled[MAX_ROUTES] = {0};
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        const int lanes = count - i < LANES ? (int)(count - i) : LANES;
        Real points[LANES] = {0};
        int cell[LANES];
        if (lanes == LANES)
            store(points, load(x + i));
        else
            memcpy(points, x + i, lanes * sizeof *x);
        if (i + STREAM_AHEAD < count)
            PREFETCH(x + i + STREAM_AHEAD), PREFETCH(out + i + STREAM_AHEAD);
        /* Any other point counts as in cell 0, whose route is 0, as a zoomed one needs. */
        const Lanes covered = choose(within(load(points), low, end), load(points), start);
        store_offsets(cell, round_down(multiply(covered, splat((Real)cells))), first_row, 1);
        for (int p = 0; p < lanes; p++) {
            if (points[p] < tables->start || points[p] >= tables->end) {
                out[i + p] = (Real)outside(tables, points[p]);
                continue;
            }
            const unsigned route = route_of_cell[cell[p]] % MAX_ROUTES, slot = filled[route];
            batches[route].x[slot] = points[p];
            batches[route].out[slot] = out + i + p;
            filled[route] = (slot + 1) % MAX_POINTS;
            if (slot == MAX_POINTS - 1) flush(tables, route, &batches[route], MAX_POINTS);
        }
    }
    for (int route = 0; route < MAX_ROUTES; route++)
        if (filled[route]) flush(tables, route, &batches[route], filled[route]);
}

TARGET void EVALUATE(const Tables *tables, const void *x, void *out, ptrdiff_t count) {
    if (tables->route_of_cell)
        run_sorted(tables, x, out, count);
    else
        run(tables, 0, x, out, count);
}
