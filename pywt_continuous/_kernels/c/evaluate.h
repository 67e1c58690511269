/* The kernel, for any shape of tables: a block of points at a time, stage by stage.
 *
 * The including file supplies EVALUATE (the name), TARGET, Lanes and its operations.
 * Every row number comes from a position in [0, length), and tables.c has checked that the
 * stages cover that range, so no x can lead to a read outside them.
 */
#include <float.h>

#include "stage.h"

/* A block has at most 64 points, one for each bit of a mask. Wide or deep tables get fewer,
 * so that the block fits the first-level cache: groups * stages is at most LOCATED, and
 * groups * spacing at most SLOTS. */
enum { MAX_GROUPS = 64 / LANES, LOCATED = 4 * MAX_STAGES, SLOTS = MAX_OUTPUTS };

/* A point outside the support, or so near its start that it is zoomed. */
typedef struct {
    ptrdiff_t index;
    double position;
    const ZoomFactor *zoom; /* NULL if outside */
} Special;

typedef struct {
    ptrdiff_t groups, specials;
    Lanes positions[MAX_GROUPS];
    /* Entry s * groups + g belongs to stage s and group g. */
    Lanes t[LOCATED];
    Offsets offsets[LOCATED];
    /* Stage s writes outputs[s % 2], and reads the other. */
    Lanes outputs[2][SLOTS];
    Special special[MAX_GROUPS * LANES];
} Block;

/* Stage s, cut down to what `route` reads of it. */
INLINE Stage stage_on(const Tables *tables, Route route, int s) {
    Stage stage = tables->stages[s];
    if (s == 0) stage.inputs = route.shapes;
    if (s == 1) stage.outputs = route.shapes;
    if (s == route.stages - 1) stage.degree = route.degree, stage.inputs = tables->square_root;
    return stage;
}

/* Note a special point, and return a position that the stages cover in its place. */
TARGET INLINE double set_aside(const Tables *tables, Special *special, ptrdiff_t index,
                               double position) {
    *special = (Special){index, position, NULL};
    const int has_started = tables->jumps_at_start ? position >= 0 : position > 0;
    if (!has_started || !(position < tables->length)) return 0;
    /* f(position) = c^(2 steps) f(4^steps position), where c is the mask's first tap. */
    ptrdiff_t steps = 0;
    for (; position < tables->zoom_limit && steps + 1 < tables->zoom_count; steps++)
        position *= 4;
    special->zoom = tables->zoom + steps;
    return position;
}

TARGET INLINE void find_positions(const Tables *tables, const double *x, double centring,
                                  Block *block) {
    /* Adding DBL_MIN changes only a limit of 0, and makes the start itself special. */
    const Lanes low = splat(tables->zoom_limit + DBL_MIN), high = splat(tables->length);
    const Lanes start = splat(tables->start);
    double *positions = (double *)block->positions;
    /* Bit i is set if point i is special. Going backward shifts each group into place. */
    uint64_t special = 0;
    for (ptrdiff_t i = (block->groups - 1) * LANES; i >= 0; i -= LANES) {
        const Lanes position = subtract(add(load(x + i), splat(centring)), start);
        special = special << LANES | not_within(position, low, high);
        store(positions + i, position);
    }
    /* m & (m - 1) is m without its lowest set bit. */
    for (block->specials = 0; special; special &= special - 1) {
        const ptrdiff_t i = lowest_bit(special);
        positions[i] = set_aside(tables, &block->special[block->specials++], i, positions[i]);
    }
}

/* For each stage in turn: row + t = 2^digits * (the t before). Every step is exact. */
TARGET INLINE void find_rows(const Tables *tables, Route route, Block *block) {
    const ptrdiff_t groups = block->groups;
    const Lanes *digits = block->positions;
    for (ptrdiff_t s = 0; s < route.stages; s++) {
        const Stage *stage = &tables->stages[s];
        const Lanes cells = splat(stage->cells), size = splat(stage->row_size);
        Offsets *offsets = block->offsets + s * groups;
        Lanes *t = block->t + s * groups;
        for (ptrdiff_t g = 0; g < groups; g++) {
            const Lanes scaled = multiply(digits[g], cells), row = integer_part(scaled);
            store_ints(offsets[g], multiply(row, size));
            t[g] = subtract(scaled, row);
        }
        digits = t;
    }
}

/* Round the exact parts to the grid, and move the difference to the other parts. */
TARGET INLINE void carry(const Tables *tables, const Stage *stage, double *outputs) {
    /* The last place of 1.5 * 2^52 * grid is worth `grid`, so adding it rounds to the grid. */
    const double rounder = 1.5 / DBL_EPSILON * tables->grid;
    double *exact = outputs + stage->outputs - stage->exact;
    for (ptrdiff_t k = 0; k < stage->exact; k++) {
        const double rounded = (exact[k] + rounder) - rounder;
        outputs[k] += exact[k] - rounded;
        exact[k] = rounded;
    }
}

TARGET INLINE void run_stages(const Tables *tables, Route route, Block *block) {
    const ptrdiff_t groups = block->groups, count = route.stages;
    /* The last stage has no inputs, or else the one input sqrt(t). */
    ptrdiff_t spacing = tables->square_root;
    for (ptrdiff_t g = 0; tables->square_root && g < groups; g++)
        block->outputs[count % 2][g] = root(block->t[(count - 1) * groups + g]);
    for (int s = route.stages - 1; s >= 0; s--) {
        const Stage stage = stage_on(tables, route, s);
        const double *inputs = (const double *)block->outputs[(s + 1) % 2];
        double *outputs = (double *)block->outputs[s % 2];
        apply(&stage, (Work){groups, block->offsets + s * groups, block->t + s * groups, inputs,
                             spacing, outputs});
        spacing = spacing_of(&stage);
        for (ptrdiff_t i = 0; s > 0 && stage.exact && i < groups * LANES; i++)
            carry(tables, &stage, outputs + i * spacing);
    }
}

/* Add the heads to the first stage's output, and finish the special points. */
TARGET INLINE void write_values(const Tables *tables, Block *block, double *values) {
    const Stage *first = &tables->stages[0];
    const double *head_column = first->rows - first->width;
    double *rests = (double *)block->outputs[0], *heads = (double *)block->outputs[1];
    /* An exact part takes the place of the head. Point i then has a vector of its own, which
     * holds (rest, exact part): close those up. */
    for (ptrdiff_t i = 0; first->exact && i < block->groups * LANES; i++)
        heads[i] = rests[LANES * i + 1], rests[i] = rests[LANES * i];
    for (ptrdiff_t g = 0, groups = block->groups, exact = first->exact; g < groups; g++) {
        const double *row[LANES];
        Lanes pair[2];
        EACH_POINT
            row[p] = head_column + block->offsets[g][p];
        gather_pair(row, 0, pair);
        if (!exact) store(heads + g * LANES, pair[0]);
        store(values + g * LANES, add(load(heads + g * LANES), load(rests + g * LANES)));
    }
    for (const Special *point = block->special; point < block->special + block->specials;
         point++) {
        const double head = heads[point->index], rest = rests[point->index];
        const ZoomFactor *zoom = point->zoom;
        /* (head + rest) * zoom, in which the product of the two heads is exact. */
        values[point->index] = zoom ? head * zoom->head + (head * zoom->rest + rest * zoom->sum)
                                    : outside(tables, point->position);
    }
}

TARGET void EVALUATE(const Tables *tables, Route route, const double *x, double centring,
                     double *out, ptrdiff_t groups) {
    Block block;
    ptrdiff_t most = groups < MAX_GROUPS ? groups : MAX_GROUPS;
    while (most * route.stages > LOCATED) most--;
    for (int s = 0; s < route.stages; s++) {
        const Stage stage = stage_on(tables, route, s);
        while (most * spacing_of(&stage) > SLOTS) most--;
    }
    for (ptrdiff_t done = 0; done < groups; done += most) {
        block.groups = groups - done < most ? groups - done : most;
        find_positions(tables, x + done * LANES, centring, &block);
        if ((done + most) * LANES + STREAM_AHEAD < groups * LANES)
            for (ptrdiff_t i = done * LANES; i < (done + most) * LANES; i += DOUBLES_PER_LINE)
                PREFETCH(x + i + STREAM_AHEAD), PREFETCH(out + i + STREAM_AHEAD);
        find_rows(tables, route, &block);
        run_stages(tables, route, &block);
        write_values(tables, &block, out + done * LANES);
    }
}
