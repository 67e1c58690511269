/* The kernel, for LANES points at a time and any shape of tables.
 *
 * The including file supplies EVALUATE (the name), TARGET, Lanes and its operations.
 * Every row number comes from a position in [0, length), and module.c has checked that
 * the tables cover that range, so no x can lead to a read outside them.
 */
#include <float.h>
#include <math.h>

/* Groups are located, and their rows prefetched, this many groups before their use. */
enum { AHEAD = 4, PREFETCHED_ENTRIES = 64, ENTRIES_PER_LINE = 8 };

typedef struct {
    Lanes t[MAX_STAGES];
    const double *rows[MAX_STAGES][LANES];
    int ordinary; /* every point is inside the support, and needs no zoom */
    double position[LANES];
    const double *zoom[LANES];
} Group;

static const double NO_ZOOM[4] = {1, 1, 0, 1};

static inline int is_inside(const Plan *plan, double position) {
    return (position > 0 || (position == 0 && plan->jumps_at_start)) && position < plan->length;
}

/* A position that the tables cover, in place of one that is outside or near the start. */
static inline double covered(const Plan *plan, double position, const double **zoom) {
    size_t steps = 0;
    *zoom = NO_ZOOM;
    if (!is_inside(plan, position)) return 0;
    while (position < plan->zoom_limit && steps + 1 < plan->zoom_rows) {
        position *= 4;
        *zoom = plan->zoom + 4 * ++steps;
    }
    return position;
}

static inline double outside(const Plan *plan, double position) {
    size_t n = plan->tail_length;
    if (isnan(position)) return position;
    if (position < plan->length || n == 0) return 0;
    double value = plan->tail[--n];
    while (n > 0) value = value * (position - plan->length) + plan->tail[--n];
    return value;
}

TARGET static inline void locate(const Plan *plan, const double *points, Group *group) {
    Lanes t = subtract(load(points), splat(plan->start));
    group->ordinary = all_within(t, plan->zoom_limit + DBL_MIN, plan->length);
    if (!group->ordinary) {
        double safe[LANES];
        store(group->position, t);
        for (int lane = 0; lane < LANES; lane++)
            safe[lane] = covered(plan, group->position[lane], &group->zoom[lane]);
        t = load(safe);
    }
    for (int s = 0; s < plan->stage_count; s++) {
        const Stage *stage = &plan->stages[s];
        const size_t entries = (size_t)stage->outputs * stage->columns;
        const size_t fetched = entries < PREFETCHED_ENTRIES ? entries : PREFETCHED_ENTRIES;
        const double **rows = group->rows[s];
        int cell[LANES];
        group->t[s] = t = fraction(multiply(t, splat(stage->cells)), cell);
        for (int lane = 0; lane < LANES; lane++) rows[lane] = stage->rows + cell[lane] * entries;
        for (size_t k = 0; k < fetched; k += ENTRIES_PER_LINE)
            for (int lane = 0; lane < LANES; lane++) PREFETCH(rows[lane] + k);
        for (int lane = 0; lane < LANES; lane++) PREFETCH(rows[lane] + fetched - 1);
    }
}

/* One output: its first entry, and the rest times `factors`, smallest terms first. */
TARGET static inline Lanes dot(const double *const rows[LANES], size_t offset, int columns,
                               const Lanes *factors, Lanes *first) {
    Lanes even = splat(0), odd = splat(0), a, b;
    for (int c = columns - 2; c > 0; c -= 2) {
        gather_pair(rows, offset + c, &a, &b);
        even = multiply_add(a, factors[c], even);
        odd = multiply_add(b, factors[c + 1], odd);
    }
    gather_pair(rows, offset, first, &b);
    return multiply_add(b, factors[1], add(even, odd));
}

/* Write 1, u, ..., u ** degree. */
TARGET static inline void powers(Lanes t, int degree, Lanes *factors) {
    const Lanes u = subtract(t, splat(0.5));
    Lanes power = factors[0] = splat(1);
    for (int n = 1; n <= degree; n++) factors[n] = power = multiply(power, u);
}

/* Round the exact parts to the grid, and move the difference to the other parts. */
TARGET static inline void carry(const Plan *plan, const Stage *stage, Lanes *outputs) {
    const Lanes shifter = splat(1.5 / DBL_EPSILON * plan->grid);
    Lanes *exact = outputs + stage->outputs - stage->exact;
    for (int k = 0; k < stage->exact; k++) {
        const Lanes rounded = subtract(add(exact[k], shifter), shifter);
        outputs[k] = add(outputs[k], subtract(exact[k], rounded));
        exact[k] = rounded;
    }
}

TARGET static inline void combine(const Plan *plan, const Group *group, double *values) {
    Lanes buffers[2][MAX_COLUMNS + 1], head, rest;
    int s = plan->stage_count - 1;
    const Stage *stage = &plan->stages[s];
    /* A stage's outputs go straight after the powers of the stage before it. */
    Lanes *factors = buffers[s & 1], *inputs = factors + stage->degree + 1 + (s == 0);
    inputs[0] = plan->square_root ? root(group->t[s]) : splat(0);
    for (; s > 0; s--, stage--) {
        Lanes *outputs = buffers[(s - 1) & 1] + stage[-1].degree + 1 + (s == 1);
        powers(group->t[s], stage->degree, factors);
        for (int k = 0; k < stage->outputs; k++) {
            rest = dot(group->rows[s], (size_t)k * stage->columns, stage->columns, factors, &head);
            outputs[k] = add(head, rest);
        }
        outputs[stage->outputs] = splat(0); /* for a column of padding */
        carry(plan, stage, outputs);
        factors = buffers[(s - 1) & 1];
    }
    powers(group->t[0], stage->degree, factors + 1);
    rest = dot(group->rows[0], 0, stage->columns, factors, &head);
    if (stage->exact) {
        Lanes zero;
        head = dot(group->rows[0], stage->columns, stage->columns, factors, &zero);
    }
    if (group->ordinary) {
        store(values, add(head, rest));
        return;
    }
    double heads[LANES], rests[LANES];
    store(heads, head);
    store(rests, rest);
    for (int lane = 0; lane < LANES; lane++) {
        const double *zoom = group->zoom[lane], position = group->position[lane];
        values[lane] = is_inside(plan, position)
                           ? heads[lane] * zoom[1] + (heads[lane] * zoom[2] + rests[lane] * zoom[3])
                           : outside(plan, position);
    }
}

TARGET void EVALUATE(const Plan *plan, double *points, size_t count) {
    Group ring[AHEAD];
    const size_t groups = count / LANES;
    for (size_t g = 0; g < groups + AHEAD; g++) {
        if (g >= AHEAD) combine(plan, &ring[g % AHEAD], points + (g - AHEAD) * LANES);
        if (g < groups) locate(plan, points + g * LANES, &ring[g % AHEAD]);
    }
}
