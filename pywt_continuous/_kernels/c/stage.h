/* One stage on a block of points. A group is LANES points, one to a lane.
 *
 * Small terms are added first. A load may run past the end of a row,
 * which the tables' spare row allows.
 */
#define EACH_POINT for (int p = 0; p < LANES; p++)

typedef int Offsets[LANES];

/* What a stage reads and writes for each group. */
typedef struct {
    ptrdiff_t groups;
    Offsets *offsets;
    const Lanes *t, *inputs;
    Lanes *outputs;
} Work;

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

/* Outputs k onward of a stage with several: the lanes are outputs, `vectors` of them. */
TARGET INLINE void wide(const Stage *stage, int vectors, ptrdiff_t k, Work work) {
#define EACH_SUM for (int v = 0; v < vectors; v++) EACH_POINT
#define ENTRY(at) load(row[p] + (at) + v * LANES)
    const ptrdiff_t width = stage->outputs, top_power = stage->degree * width;
    const ptrdiff_t inputs = stage->inputs, last = top_power + inputs * width;
    const double *rows = stage->rows + k;
    for (ptrdiff_t g = 0; g < work.groups; g++) {
        const double *row[LANES];
        Lanes sum[2][LANES], u[LANES];
        double centred[LANES];
        store(centred, subtract(work.t[g], splat(0.5)));
        EACH_POINT row[p] = rows + work.offsets[g][p], u[p] = splat(centred[p]);
        EACH_SUM sum[v][p] = splat(0);
        if (top_power > 0) {
            EACH_SUM sum[v][p] = ENTRY(top_power);
            for (ptrdiff_t at = top_power - width; at > 0; at -= width)
                EACH_SUM sum[v][p] = multiply_add(sum[v][p], u[p], ENTRY(at));
            EACH_SUM sum[v][p] = multiply(sum[v][p], u[p]);
        }
        const double *input = (const double *)(work.inputs + (g + 1) * inputs);
        for (ptrdiff_t at = last; at > top_power; at -= width) {
            input -= LANES;
            EACH_SUM sum[v][p] = multiply_add(ENTRY(at), splat(input[p]), sum[v][p]);
        }
        EACH_SUM sum[v][p] = add(sum[v][p], ENTRY(0));
        for (int v = 0; v < vectors; v++) transpose(sum[v], work.outputs + g * width + k + v * LANES);
    }
}

TARGET NO_INLINE void apply(const Stage *stage, Work work) {
    if (stage->outputs == 1) {
        /* Constant arguments unroll the shortest rows, where loops would cost the most. */
        if (stage->degree == 1 && stage->inputs == 1) narrow(stage->rows, 1, 1, work);
        else if (stage->inputs == 0) narrow(stage->rows, stage->degree, 0, work);
        else narrow(stage->rows, stage->degree, stage->inputs, work);
        return;
    }
    /* Last outputs first: their surplus lanes spill onto the next group's first ones. */
    ptrdiff_t k = (stage->outputs - 1) / (2 * LANES) * (2 * LANES);
    if (stage->outputs - k <= LANES) wide(stage, 1, k, work), k -= 2 * LANES;
    for (; k >= 0; k -= 2 * LANES) wide(stage, 2, k, work);
}
