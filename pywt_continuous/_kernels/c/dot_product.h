/* A float's value as the dot product of a slice of weights and a window, in doubles.
 *
 * The including file supplies DOT_PRODUCTS (the name), and includes values.h first. The bounds
 * in _tables/build/singles/dot_product.py hold for any order of the sum, fused or not.
 */
enum { DOT_BLOCK = 512, SLICES_AHEAD = 8 };
enum { FRACTION_DIGITS = CELL_DIGITS + WINDOW_DIGITS, FLOAT_BIAS = 127 };

typedef struct {
    /* Where the slice, the window and the bound are, in entries. */
    int32_t slice, window, bound;
} Place;

/* `size` is the bits of |x|, less those of the innermost binade's first float. `left` is -1 for
 * a negative x, and otherwise 0, so that n ^ left is -1 - n or n. Any bits give a valid place. */
TARGET INLINE Place place_of(Binades binades, int32_t size, int32_t left) {
    const int32_t last = binades.count * CELLS - 1;
    int32_t cell = ((size >> WINDOW_DIGITS) ^ left) + binades.negative * CELLS;
    cell = cell < 0 ? 0 : cell, cell = cell > last ? last : cell;
    const int32_t window = ((size & (WINDOWS - 1)) ^ left) + (left & (WINDOWS + 1));
    return (Place){cell + (cell >> CELL_DIGITS) * binades.padded, window * binades.padded,
                   cell >> BOUND_DIGITS};
}

/* Rounding is monotonic, so if both ends of the range round alike, all of it does. Adding 0
 * gives a value that underflows the same sign on every path. */
TARGET INLINE float nearest_if_sure(double value, double bound) {
    const float low = (float)(value - bound), high = (float)(value + bound) + 0.0f;
    return low == high ? high : NAN;
}

/* For an x in the innermost binades, or nearer to 0. */
TARGET static float zoomed_dot_product(const Binades *binades, int is_checked, double x) {
    if (!x) {
        const ZoomStep *step = binades->zoom[0] + binades->innermost - EXPONENT_OF_ZERO;
        return nearest_if_sure(binades->at_zero, is_checked ? step->error : 0);
    }
    const ptrdiff_t exponent = exponent_of(x);
    const double whole = fabs(x) * power_of_two(FRACTION_DIGITS - exponent);
    const Place at = place_of(*binades, (int32_t)whole - (1 << FRACTION_DIGITS), -(x < 0));
    Lanes sum = splat(0);
    for (int k = 0; k < binades->padded; k += LANES)
        sum = multiply_add(load(binades->weights + at.slice + k),
                           load(binades->windows + at.window + k), sum);
    const ZoomStep *step = binades->zoom[x < 0] + (binades->innermost - exponent);
    const double bound = binades->bounds[at.bound] * fabs(step->factor) + step->error;
    return nearest_if_sure(sum_of_lanes(sum) * step->factor + binades->at_zero,
                           is_checked ? bound : 0);
}

typedef struct {
    CACHE_ALIGNED float x[DOT_BLOCK];
    int32_t slices[DOT_BLOCK], windows[DOT_BLOCK], groups[DOT_BLOCK];
    double sums[DOT_BLOCK], bounds[DOT_BLOCK];
} DotBlock;

TARGET INLINE void sum_slices(Binades binades, int vectors, DotBlock *block, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        Lanes sum[LANES];
        /* The tables are too large for the nearer caches. */
        for (int p = 0; vectors > 1 && i + SLICES_AHEAD < count && p < LANES; p++) {
            const double *slice = binades.weights + block->slices[i + SLICES_AHEAD + p];
            const double *window = binades.windows + block->windows[i + SLICES_AHEAD + p];
            PREFETCH(slice), PREFETCH(slice + vectors * LANES - 1);
            if (vectors * LANES > ENTRIES_PER_LINE)
                PREFETCH(slice + ENTRIES_PER_LINE), PREFETCH(window),
                    PREFETCH(window + ENTRIES_PER_LINE);
        }
        EACH_POINT {
            const double *slice = binades.weights + block->slices[i + p];
            const double *window = binades.windows + block->windows[i + p];
            sum[p] = multiply(load(slice), load(window));
            for (int k = LANES; k < vectors * LANES; k += LANES)
                sum[p] = multiply_add(load(slice + k), load(window + k), sum[p]);
            block->bounds[i + p] = binades.bounds[block->groups[i + p]];
        }
        store(block->sums + i, add_across(sum));
    }
}

/* For `count` points in block->x, and zeros up to a whole number of groups. A value that needs
 * attention of its own is NaN. Returns whether any is. */
TARGET NO_INLINE int dot_block(const Tables *tables, DotBlock *block, float *out,
                               ptrdiff_t count) {
    const Binades binades = tables->binades;
    const ptrdiff_t whole = (count + LANES - 1) & -LANES;
    const int32_t inner = (binades.innermost + FLOAT_BIAS) << FRACTION_DIGITS;
    for (ptrdiff_t i = 0; i < whole; i++) {
        int32_t bits;
        memcpy(&bits, block->x + i, sizeof bits);
        const int32_t size = (bits & INT32_MAX) - inner;
        const Place at = place_of(binades, size > 0 ? size : 0, -(bits < 0));
        block->slices[i] = at.slice, block->windows[i] = at.window, block->groups[i] = at.bound;
    }
    const int vectors = binades.padded / LANES;
#define WITH(constant) sum_slices(binades, constant, block, whole)
    if (vectors < 8)
        SWITCH_TO_CONSTANT(vectors, WITH);
    else
        WITH(vectors);
#undef WITH
    const float start = (float)tables->start, end = (float)tables->end;
    const float zero_from = tables->tail_count ? NAN : end;
    const float ordinary = (float)power_of_two(binades.innermost + 1);
    const double is_checked = tables->check != UNCHECKED;
    int has_nan = 0;
    for (ptrdiff_t i = 0; i < count; i++) {
        const float x = block->x[i];
        float value = nearest_if_sure(block->sums[i], is_checked * block->bounds[i]);
        value = ((fabsf(x) >= ordinary) & (x < end)) ? value : NAN;
        out[i] = value = ((x <= start) | (x >= zero_from)) ? 0 : value;
        has_nan |= value != value;
    }
    return has_nan;
}

INLINE const void *next_block(const float *array, ptrdiff_t i) {
    return (const void *)((uintptr_t)array + (i + DOT_BLOCK) * sizeof *array);
}

TARGET ptrdiff_t DOT_PRODUCTS(const Tables *tables, const void *points, void *values,
                              ptrdiff_t count, uint16_t *in_doubt) {
    const double ordinary = power_of_two(tables->binades.innermost + 1);
    ptrdiff_t found = 0;
    DotBlock block;
    for (ptrdiff_t done = 0; done < count; done += DOT_BLOCK) {
        const ptrdiff_t some = count - done < DOT_BLOCK ? count - done : DOT_BLOCK;
        const float *x = (const float *)points + done;
        float *out = (float *)values + done;
        memcpy(block.x, x, some * sizeof *x);
        /* Past the end too: the next chunk usually lies there, and a prefetch cannot fault. */
        for (ptrdiff_t i = 0; i < some; i += CACHE_LINE / sizeof *x)
            PREFETCH(next_block(x, i)), PREFETCH(next_block(out, i));
        for (ptrdiff_t i = some; i % LANES; i++) block.x[i] = 0;
        if (!dot_block(tables, &block, out, some)) continue;
        for (ptrdiff_t i = 0; i < some; i++) {
            if (!isnan(out[i])) continue;
            const double point = block.x[i];
            if (!(point < tables->end))
                out[i] = (float)outside(tables, point);
            else if (fabs(point) < ordinary)
                out[i] = zoomed_dot_product(&tables->binades, tables->check != UNCHECKED, point);
            if (in_doubt && isnan(out[i])) in_doubt[found++] = (uint16_t)(done + i);
        }
    }
    return found;
}
