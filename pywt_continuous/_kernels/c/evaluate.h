/* The kernel, for any shape of tables: a block of points at a time, stage by stage.
 *
 * The including file supplies EVALUATE (the name), TARGET, Lanes and its operations.
 * Every row number comes from a position in [0, length), and module.c has checked that
 * the tables cover that range, so no x can lead to a read outside them.
 */
#include <float.h>

#include "stage.h"

/* Wide or deep tables get fewer groups to a block, so that it fits the first cache. */
enum { MAX_GROUPS = 64 / LANES, LOCATED = 4 * MAX_STAGES, SLOTS = MAX_OUTPUTS };

/* A point outside the support, or so near its start that it is zoomed. */
typedef struct {
    ptrdiff_t index;
    double position;
    const double *zoom; /* NULL if outside */
} Special;

typedef struct {
    ptrdiff_t groups, specials;
    Lanes positions[MAX_GROUPS];
    /* By stage, then group: the place within the cell, and where the row begins. */
    Lanes t[LOCATED];
    Offsets offsets[LOCATED];
    /* A stage reads one of these and writes the other. */
    Lanes outputs[2][SLOTS];
    Special special[MAX_GROUPS * LANES];
} Block;

/* Note a special point, and return a position that the tables cover in its place. */
TARGET INLINE double set_aside(const Plan *plan, Special *special, ptrdiff_t index, double position) {
    *special = (Special){index, position, NULL};
    if (!(position < plan->length && (plan->jumps_at_start ? position >= 0 : position > 0))) return 0;
    size_t steps = 0;
    for (; position < plan->zoom_limit && steps + 1 < plan->zoom_rows; steps++) position *= 4;
    special->zoom = plan->zoom + 4 * steps;
    return position;
}

TARGET INLINE void find_positions(const Plan *plan, const double *x, double shift, Block *block) {
    const Lanes low = splat(plan->zoom_limit + DBL_MIN), high = splat(plan->length);
    const Lanes start = splat(plan->start);
    double *positions = (double *)block->positions;
    uint64_t unusual = 0;
    for (ptrdiff_t i = (block->groups - 1) * LANES; i >= 0; i -= LANES) {
        const Lanes position = subtract(add(load(x + i), splat(shift)), start);
        unusual = unusual << LANES | not_within(position, low, high);
        store(positions + i, position);
    }
    for (block->specials = 0; unusual; unusual &= unusual - 1) {
        const ptrdiff_t i = lowest_bit(unusual);
        positions[i] = set_aside(plan, &block->special[block->specials++], i, positions[i]);
    }
}

TARGET INLINE void find_rows(const Plan *plan, Block *block) {
    const ptrdiff_t groups = block->groups;
    const Lanes *digits = block->positions;
    for (ptrdiff_t s = 0; s < plan->stage_count; s++) {
        const Stage *stage = &plan->stages[s];
        const Lanes cells = splat(stage->cells), size = splat(stage->row_size);
        Offsets *offsets = block->offsets + s * groups;
        Lanes *t = block->t + s * groups;
        for (ptrdiff_t g = 0; g < groups; g++) {
            const Lanes scaled = multiply(digits[g], cells), cell = whole(scaled);
            store_ints(offsets[g], multiply(cell, size));
            t[g] = subtract(scaled, cell);
        }
        digits = t;
    }
}

/* Round the exact parts to the grid, and move the difference to the other parts. */
TARGET INLINE void carry(const Plan *plan, const Stage *stage, double *outputs) {
    const double shifter = 1.5 / DBL_EPSILON * plan->grid;
    double *exact = outputs + stage->outputs - stage->exact;
    for (ptrdiff_t k = 0; k < stage->exact; k++) {
        const double rounded = (exact[k] + shifter) - shifter;
        outputs[k] += exact[k] - rounded;
        exact[k] = rounded;
    }
}

TARGET INLINE void run_stages(const Plan *plan, Block *block) {
    const ptrdiff_t groups = block->groups, count = plan->stage_count;
    ptrdiff_t spacing = plan->square_root;
    for (ptrdiff_t g = 0; plan->square_root && g < groups; g++)
        block->outputs[count & 1][g] = root(block->t[(count - 1) * groups + g]);
    for (ptrdiff_t s = count - 1; s >= 0; s--) {
        const Stage *stage = &plan->stages[s];
        double *outputs = (double *)block->outputs[s & 1];
        apply(stage, (Work){groups, block->offsets + s * groups, block->t + s * groups,
                            (const double *)block->outputs[~s & 1], spacing, outputs});
        spacing = spacing_of(stage);
        for (ptrdiff_t i = 0; s > 0 && stage->exact && i < groups * LANES; i++)
            carry(plan, stage, outputs + i * spacing);
    }
}

/* Add the heads to the first stage's output, and finish the special points. */
TARGET INLINE void write_values(const Plan *plan, Block *block, double *values) {
    const Stage *first = &plan->stages[0];
    const double *head_column = first->rows - first->width;
    double *rests = (double *)block->outputs[0], *heads = (double *)block->outputs[1];
    for (ptrdiff_t i = 0; first->exact && i < block->groups * LANES; i++)
        heads[i] = rests[LANES * i + 1], rests[i] = rests[LANES * i];
    for (ptrdiff_t g = 0, groups = block->groups, exact = first->exact; g < groups; g++) {
        const double *row[LANES];
        Lanes pair[2];
        EACH_POINT row[p] = head_column + block->offsets[g][p];
        gather_pair(row, 0, pair);
        if (!exact) store(heads + g * LANES, pair[0]);
        store(values + g * LANES, add(load(heads + g * LANES), load(rests + g * LANES)));
    }
    for (const Special *point = block->special; point < block->special + block->specials; point++) {
        const double head = heads[point->index], rest = rests[point->index], *zoom = point->zoom;
        values[point->index] = zoom ? head * zoom[1] + (head * zoom[2] + rest * zoom[3])
                                    : outside(plan, point->position);
    }
}

TARGET void EVALUATE(const Plan *plan, const double *x, double shift, double *out, ptrdiff_t groups) {
    Block block;
    ptrdiff_t most = groups < MAX_GROUPS ? groups : MAX_GROUPS;
    while (most * plan->stage_count > LOCATED) most--;
    for (int s = 0; s < plan->stage_count; s++)
        while (most * spacing_of(&plan->stages[s]) > SLOTS) most--;
    for (ptrdiff_t done = 0; done < groups; done += most) {
        block.groups = groups - done < most ? groups - done : most;
        find_positions(plan, x + done * LANES, shift, &block);
        if ((done + most) * LANES + STREAM_AHEAD < groups * LANES)
            for (ptrdiff_t i = done * LANES; i < (done + most) * LANES; i += ENTRIES_PER_LINE)
                PREFETCH(x + i + STREAM_AHEAD), PREFETCH(out + i + STREAM_AHEAD);
        find_rows(plan, &block);
        run_stages(plan, &block);
        write_values(plan, &block, out + done * LANES);
    }
}
