/* One stage on a block of points. A group is LANES points, one to a lane.
 *
 * Small terms are added first. A load may run past the end of a row,
 * which the tables' spare row allows.
 */
#define EACH_POINT for (int p = 0; p < LANES; p++)

enum { AHEAD = 2, ENTRIES_PER_LINE = 8 };

typedef int Offsets[LANES];

/* What a stage reads and writes for each group. */
typedef struct {
    ptrdiff_t groups;
    Offsets *offsets;
    const Lanes *t, *inputs;
    Lanes *outputs;
} Work;

TARGET INLINE void prefetch_rows(const double *rows, const Offsets offsets, ptrdiff_t entries) {
    for (ptrdiff_t at = 0; at < entries; at += ENTRIES_PER_LINE)
        EACH_POINT PREFETCH(rows + offsets[p] + at);
}

/* A stage with one output: the lanes are points throughout. */
TARGET INLINE void narrow(const double *rows, ptrdiff_t degree, ptrdiff_t inputs, Work work) {
    for (ptrdiff_t g = 0; g < work.groups; g++, work.inputs += inputs) {
        const Lanes u = subtract(work.t[g], splat(0.5));
        const double *row[LANES];
        EACH_POINT row[p] = rows + work.offsets[g][p];
        Lanes sum = splat(0), pair[2];
        ptrdiff_t c = inputs & ~1;
        if (inputs & 1) {
            gather_pair(row, degree + 1 + c, pair);
            sum = multiply(pair[0], work.inputs[c]);
        }
        while ((c -= 2) >= 0) {
            gather_pair(row, degree + 1 + c, pair);
            sum = add(sum, multiply_add(pair[0], work.inputs[c], multiply(pair[1], work.inputs[c + 1])));
        }
        if (degree >= 2) {
            /* Horner's rule, two coefficients a load, down to the square. */
            gather_pair(row, c = degree & ~1, pair);
            Lanes curve = degree & 1 ? multiply_add(pair[1], u, pair[0]) : pair[0];
            while ((c -= 2) > 0) {
                gather_pair(row, c, pair);
                curve = multiply_add(multiply_add(curve, u, pair[1]), u, pair[0]);
            }
            sum = multiply_add(curve, multiply(u, u), sum);
        }
        /* Beside a head the constant is tiny, and the linear term is the largest. */
        gather_pair(row, 0, pair);
        sum = add(sum, pair[0]);
        work.outputs[g] = degree ? multiply_add(pair[1], u, sum) : sum;
    }
}

/* Some outputs of one group, in a stage with several: the lanes are outputs. */
TARGET INLINE void wide_outputs(int vectors, const double *row[LANES], ptrdiff_t width,
                                ptrdiff_t top_power, ptrdiff_t last, const Lanes u[LANES],
                                const double *input, Lanes *outputs) {
#define EACH_SUM for (int v = 0; v < vectors; v++) EACH_POINT
#define ENTRY(at) load(row[p] + (at) + v * LANES)
    Lanes sum[2][LANES];
    EACH_SUM sum[v][p] = splat(0);
    if (top_power > 0) {
        EACH_SUM sum[v][p] = ENTRY(top_power);
        for (ptrdiff_t at = top_power - width; at > 0; at -= width)
            EACH_SUM sum[v][p] = multiply_add(sum[v][p], u[p], ENTRY(at));
        EACH_SUM sum[v][p] = multiply(sum[v][p], u[p]);
    }
    for (ptrdiff_t at = last; at > top_power; at -= width) {
        input -= LANES;
        EACH_SUM sum[v][p] = multiply_add(ENTRY(at), splat(input[p]), sum[v][p]);
    }
    EACH_SUM sum[v][p] = add(sum[v][p], ENTRY(0));
    /* Surplus lanes spill onto the next group's outputs, which are written later. */
    for (int v = 0; v < vectors; v++) transpose(sum[v], outputs + v * LANES);
    EACH_POINT row[p] += vectors * LANES;
}

/* The outputs fill `pairs` pairs of vectors, and one more if `single`. */
TARGET INLINE void wide(const Stage *stage, ptrdiff_t pairs, int single, Work work) {
    const ptrdiff_t width = stage->outputs, top_power = stage->degree * width;
    const ptrdiff_t inputs = stage->inputs, last = top_power + inputs * width;
    const double *rows = stage->rows;
    for (ptrdiff_t g = 0; g < work.groups; g++) {
        const double *row[LANES], *inputs_end = (const double *)(work.inputs + (g + 1) * inputs);
        Lanes u[LANES], *outputs = work.outputs + g * width;
        double centred[LANES];
        store(centred, subtract(work.t[g], splat(0.5)));
        EACH_POINT row[p] = rows + work.offsets[g][p], u[p] = splat(centred[p]);
        /* These rows are long, and seldom in the nearest caches. */
        if (g + AHEAD < work.groups) prefetch_rows(rows, work.offsets[g + AHEAD], last + width);
        for (ptrdiff_t k = 0; k < pairs; k++, outputs += 2 * LANES)
            wide_outputs(2, row, width, top_power, last, u, inputs_end, outputs);
        if (single) wide_outputs(1, row, width, top_power, last, u, inputs_end, outputs);
    }
}

/* Constant arguments strip the loops from the shortest rows, where they cost the most. */
TARGET NO_INLINE void apply(const Stage *stage, Work work) {
    const ptrdiff_t vectors = (stage->outputs + LANES - 1) / LANES;
    if (vectors > 2) wide(stage, vectors / 2, vectors % 2, work);
    else if (vectors == 2) wide(stage, 1, 0, work);
    else if (stage->outputs > 1) wide(stage, 0, 1, work);
    else if (stage->degree == 1 && stage->inputs == 1) narrow(stage->rows, 1, 1, work);
    else if (stage->inputs == 0) narrow(stage->rows, stage->degree, 0, work);
    else narrow(stage->rows, stage->degree, stage->inputs, work);
}
