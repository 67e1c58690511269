/* One stage on a block of points. tables.h has a diagram of a row, and the formula.
 *
 * Small terms are added first, so that only the last additions round at the output's size.
 */
#define EACH_POINT for (int p = 0; p < LANES; p++)

/* The processor's own lookahead fetches shorter rows faster than prefetching does. */
enum { LONG_ROW = 64, GROUPS_AHEAD = 2 };

/* Where the row of each point in a group begins, in entries from Stage.rows. */
typedef int Offsets[LANES];

/* What a stage reads and writes. Input k of point i is inputs[i * spacing + k]. */
typedef struct {
    ptrdiff_t groups;
    Offsets *offsets;
    const Lanes *t;
    const double *inputs;
    ptrdiff_t spacing;
    double *outputs;
} Work;

/* The places that a point's outputs take: 1, or LANES * ceil(outputs / LANES). */
INLINE ptrdiff_t spacing_of(const Stage *stage) {
    return stage->width == 1 ? 1 : (stage->outputs + LANES - 1) & -LANES;
}

TARGET INLINE void prefetch_rows(const double *rows, const Offsets offsets, ptrdiff_t entries) {
    const double *row[LANES];
    EACH_POINT
        row[p] = rows + offsets[p];
    for (ptrdiff_t at = 0; at < entries - 1; at += DOUBLES_PER_LINE)
        EACH_POINT
            PREFETCH(row[p] + at);
    EACH_POINT
        PREFETCH(row[p] + entries - 1);
}

/* For each point, the sum of w[k] * input[k], where w begins at entry `at` of its row.
 * The last vector of inputs may have surplus lanes, in which `used` is 0. */
TARGET INLINE Lanes weigh(const double *const row[LANES], ptrdiff_t at, const double *inputs,
                          ptrdiff_t spacing, Lanes used) {
    Lanes sum[LANES];
    ptrdiff_t k = spacing - LANES;
    EACH_POINT
        sum[p] = multiply(multiply(used, load(inputs + p * spacing + k)), load(row[p] + at + k));
    while ((k -= LANES) >= 0)
        EACH_POINT
            sum[p] = multiply_add(load(inputs + p * spacing + k), load(row[p] + at + k), sum[p]);
    return add_across(sum);
}

/* A stage with one output: the lanes are points. */
TARGET INLINE void narrow(const Stage *stage, ptrdiff_t degree, ptrdiff_t spacing, Work work) {
    /* surplus = (-inputs) mod LANES. Loading from there gives LANES - surplus ones, then zeros.
     */
    static const double ones_then_zeros[2 * LANES] = {1, 1, 1, 1};
    const Lanes used = load(ones_then_zeros + (-stage->inputs & (LANES - 1)));
    const double *rows = stage->rows;
    for (ptrdiff_t g = 0; g < work.groups; g++, work.inputs += LANES * spacing) {
        const Lanes u = subtract(work.t[g], splat(0.5));
        const double *row[LANES];
        EACH_POINT
            row[p] = rows + work.offsets[g][p];
        Lanes sum = splat(0), pair[2];
        if (spacing == 1) {
            gather_pair(row, degree + 1, pair);
            sum = multiply(pair[0], load(work.inputs));
        } else if (spacing) {
            sum = weigh(row, degree + 1, work.inputs, spacing, used);
        }
        if (degree >= 2) {
            /* curve = a[2] + a[3] u + ..., by Horner's rule on the pairs a[c], a[c + 1].
             * The first c is the degree rounded down to an even number. */
            ptrdiff_t c = degree & ~1;
            gather_pair(row, c, pair);
            Lanes curve = c < degree ? multiply_add(pair[1], u, pair[0]) : pair[0];
            while ((c -= 2) > 0) {
                gather_pair(row, c, pair);
                curve = multiply_add(multiply_add(curve, u, pair[1]), u, pair[0]);
            }
            sum = multiply_add(curve, multiply(u, u), sum);
        }
        /* Beside a head a[0] is tiny, so a[1] u is the largest term and comes last. */
        gather_pair(row, 0, pair);
        sum = add(sum, pair[0]);
        store(work.outputs + g * LANES, degree ? multiply_add(pair[1], u, sum) : sum);
    }
}

/* One or two vectors of outputs for each point of a group: the lanes are outputs.
 *
 * Column c begins at entry c * width. `top_power` is where a[degree] begins, and `last` is
 * where the last weight does. `input` points just past the first point's inputs.
 */
TARGET INLINE void wide_outputs(int vectors, const double *row[LANES], ptrdiff_t width,
                                ptrdiff_t top_power, ptrdiff_t last, const Lanes u[LANES],
                                const double *input, ptrdiff_t input_spacing, double *outputs,
                                ptrdiff_t spacing) {
#define EACH_SUM                                                                                 \
    for (int v = 0; v < vectors; v++)                                                            \
        EACH_POINT
#define ENTRY(at) load(row[p] + (at) + v * LANES)
    Lanes sum[2][LANES];
    EACH_SUM
        sum[v][p] = splat(0);
    if (top_power > 0) {
        /* sum = a[1] u + ... + a[degree] u^degree */
        EACH_SUM
            sum[v][p] = ENTRY(top_power);
        for (ptrdiff_t at = top_power - width; at > 0; at -= width)
            EACH_SUM
                sum[v][p] = multiply_add(sum[v][p], u[p], ENTRY(at));
        EACH_SUM
            sum[v][p] = multiply(sum[v][p], u[p]);
    }
    /* sum += w[k] * input[k], from the last k, which is the smallest term */
    for (ptrdiff_t at = last; at > top_power; at -= width) {
        input--;
        EACH_SUM
            sum[v][p] = multiply_add(ENTRY(at), splat(input[p * input_spacing]), sum[v][p]);
    }
    EACH_SUM
        store(outputs + p * spacing + v * LANES, add(sum[v][p], ENTRY(0)));
    EACH_POINT
        row[p] += vectors * LANES;
}

/* A stage whose outputs fill `pairs` pairs of vectors, and one more vector if `single`. */
TARGET INLINE void wide(const Stage *stage, ptrdiff_t pairs, int single, Work work) {
    const ptrdiff_t width = stage->width, top_power = stage->degree * width;
    const ptrdiff_t last = top_power + stage->inputs * width, entries = last + stage->outputs;
    const ptrdiff_t spacing = (2 * pairs + single) * LANES;
    const ptrdiff_t prefetched = entries > LONG_ROW ? work.groups - GROUPS_AHEAD : 0;
    const double *rows = stage->rows, *inputs_end = work.inputs + stage->inputs;
    for (ptrdiff_t g = 0; g < work.groups; g++, inputs_end += LANES * work.spacing) {
        const double *row[LANES];
        Lanes u[LANES];
        double centred[LANES], *outputs = work.outputs + g * LANES * spacing;
        store(centred, subtract(work.t[g], splat(0.5)));
        EACH_POINT
            row[p] = rows + work.offsets[g][p], u[p] = splat(centred[p]);
        if (g < prefetched) prefetch_rows(rows, work.offsets[g + GROUPS_AHEAD], entries);
        for (ptrdiff_t k = 0; k < pairs; k++, outputs += 2 * LANES)
            wide_outputs(2, row, width, top_power, last, u, inputs_end, work.spacing, outputs,
                         spacing);
        if (single)
            wide_outputs(1, row, width, top_power, last, u, inputs_end, work.spacing, outputs,
                         spacing);
    }
}

/* Constant arguments strip the loops from the shortest rows, where they cost the most. */
TARGET NO_INLINE void apply(const Stage *stage, Work work) {
    const ptrdiff_t vectors = spacing_of(stage) / LANES;
    if (vectors > 2)
        wide(stage, vectors / 2, vectors % 2, work);
    else if (vectors == 2)
        wide(stage, 1, 0, work);
    else if (vectors == 1)
        wide(stage, 0, 1, work);
    else if (stage->degree == 1 && work.spacing == 1)
        narrow(stage, 1, 1, work);
    else if (work.spacing == 0)
        narrow(stage, stage->degree, 0, work);
    else if (work.spacing == LANES)
        narrow(stage, stage->degree, LANES, work);
    else
        narrow(stage, stage->degree, work.spacing, work);
}
