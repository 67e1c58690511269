/* All the shifts at a point at once, and their sum with a lattice's entries. Doubles only.
 *
 * The including file supplies SUM_LATTICE and FILL_WINDOWS (the names), and includes
 * evaluate.h first.
 */

/* Points that meet the box, with a window on each axis. */
typedef struct {
    ptrdiff_t count, index[MAX_POINTS];
    /* The index in the box of each window's first shift, which may lie outside it. */
    int64_t first[MAX_AXES][MAX_POINTS];
    double t[MAX_AXES][MAX_POINTS];
    /* Entry i * spacing_of(the first stage) + j is shift j of point i. */
    CACHE_ALIGNED double weights[MAX_AXES][SLOTS];
} Windows;

#define ITEM(array, at)                                                                          \
    (single ? (double)((const float *)(array))[at] : ((const double *)(array))[at])

INLINE void set_item(int single, void *array, ptrdiff_t at, double value) {
    if (single)
        ((float *)array)[at] = (float)value;
    else
        ((double *)array)[at] = value;
}

INLINE ptrdiff_t window_spacing(const Axis *axis) { return spacing_of(&axis->window.stages[0]); }

/* For at most points_per_block values of t, each in [0, 1). */
TARGET NO_INLINE void compute_windows(const Tables *tables, const double *t, ptrdiff_t count,
                                      double *weights) {
    Block block;
    block.points = (count + LANES - 1) & -LANES;
    for (ptrdiff_t i = 0; i < block.points; i++) block.t[i] = i < count ? t[i] : 0;
    find_rows(tables, tables->stage_count, 0, &block);
    run_stages(tables, tables->routes[0], &block, weights);
}

TARGET void FILL_WINDOWS(const Tables *tables, const double *t, double *out, ptrdiff_t count,
                         ptrdiff_t width) {
    CACHE_ALIGNED double weights[SLOTS], safe[MAX_POINTS];
    const ptrdiff_t most = points_per_block(tables, tables->routes[0]),
                    spacing = spacing_of(tables->stages);
    for (ptrdiff_t n; count > 0; count -= n, t += n) {
        n = count < most ? count : most;
        for (ptrdiff_t i = 0; i < n; i++) safe[i] = t[i] >= 0 && t[i] < 1 ? t[i] : 0;
        compute_windows(tables, safe, n, weights);
        for (ptrdiff_t i = 0; i < n; i++)
            for (ptrdiff_t j = 0; j < width; j++) *out++ = weights[i * spacing + j];
    }
}

/* The first slot from `low` up to `high` whose key is at least `key`. It has no branch to
 * mispredict. */
INLINE ptrdiff_t lower_bound(const int64_t *keys, ptrdiff_t low, ptrdiff_t high, int64_t key) {
    ptrdiff_t size = high - low;
    for (; size > 1; size -= size / 2) low += keys[low + size / 2 - 1] < key ? size / 2 : 0;
    return low + (size && keys[low] < key);
}

/* The part of a window that lies within the box: indices from *low up to *high. */
INLINE void clip_window(const Axis *axis, int64_t first, int64_t *low, int64_t *high) {
    *low = first > 0 ? first : 0;
    *high = first + axis->width < axis->size ? first + axis->width : axis->size;
}

/* Add point p to `windows`, unless it is known to meet no entry. */
TARGET INLINE void locate(const Lattice *lattice, int single, int ndim, ptrdiff_t p,
                          Windows *windows) {
    const ptrdiff_t i = windows->count;
    for (int a = 0; a < ndim; a++) {
        const Axis *axis = &lattice->axes[a];
        const double u = (ITEM(lattice->points, a * lattice->count + p) - axis->origin) /
                         axis->spacing * axis->scale;
        /* The fraction joins only the fractional part, so a large u does not round it. Just
         * below 0 that part rounds, and must not round up to 1. */
        const double whole = floor(u), part = u - whole, below_one = 1 - DBL_EPSILON / 2;
        const double t = (part < below_one ? part : below_one) + axis->fraction, carry = floor(t);
        const double first = whole + axis->first + carry;
        if (!(first > -axis->width && first < (double)axis->size)) return;
        windows->first[a][i] = (int64_t)first;
        windows->t[a][i] = t - carry;
    }
    if (lattice->keys) {
        int64_t low, high;
        clip_window(lattice->axes, windows->first[0][i], &low, &high);
        const ptrdiff_t slot =
            lower_bound(lattice->keys, 0, lattice->entries, low * lattice->axes->stride);
        if (slot == lattice->entries || lattice->keys[slot] >= high * lattice->axes->stride)
            return;
    }
    windows->index[windows->count++] = p;
}

/* One entry and one point, over all channels. */
TARGET INLINE void exchange(const Lattice *lattice, int single, ptrdiff_t slot, ptrdiff_t p,
                            double weight) {
    const ptrdiff_t channels = lattice->channels, transposed = lattice->transposed;
    const void *from = transposed ? lattice->by_point : lattice->by_entry;
    void *to = transposed ? lattice->by_entry : lattice->by_point;
    const ptrdiff_t source = (transposed ? p : slot) * channels,
                    target = (transposed ? slot : p) * channels;
    for (ptrdiff_t c = 0; c < channels; c++)
        set_item(single, to, target + c, ITEM(to, target + c) + weight * ITEM(from, source + c));
}

/* Visit the entries of point i whose indices before axis `a` are fixed. `base` is the first
 * key of those, and in a sparse lattice they are among the slots from `begin` up to `end`. */
TARGET static void visit(const Lattice *lattice, const Windows *windows, ptrdiff_t i, int a,
                         int64_t base, ptrdiff_t begin, ptrdiff_t end, double weight) {
    const Axis *axis = &lattice->axes[a];
    const int64_t first = windows->first[a][i], *keys = lattice->keys;
    const double *weights = windows->weights[a] + i * window_spacing(axis);
    int64_t low, high;
    clip_window(axis, first, &low, &high);
    if (keys) begin = lower_bound(keys, begin, end, base + low * axis->stride);
    for (int64_t index = low; index < high && begin < end; index++) {
        const int64_t key = base + index * axis->stride;
        const ptrdiff_t slot = keys ? begin : (ptrdiff_t)key;
        const double product = weight * weights[index - first];
        if (keys && keys[begin] >= key + axis->stride) continue;
        if (a + 1 < lattice->ndim) {
            const ptrdiff_t next = keys ? lower_bound(keys, begin, end, key + axis->stride) : end;
            visit(lattice, windows, i, a + 1, key, begin, next, product);
            if (keys) begin = next;
        } else {
            if (lattice->is_single)
                exchange(lattice, 1, slot, windows->index[i], product);
            else
                exchange(lattice, 0, slot, windows->index[i], product);
            begin += keys != NULL;
        }
    }
}

TARGET INLINE Lanes load_items(int single, const void *array, ptrdiff_t at) {
    return single ? load_floats((const float *)array + at) : load((const double *)array + at);
}

/* The sum over the last two axes, or the only one, of a dense window whose first entry is `at`.
 * The lanes of the result add up to it. Beyond the window's width the weights are 0. */
TARGET INLINE Lanes sum_plane(const Lattice *lattice, int single, int ndim,
                              const Windows *windows, ptrdiff_t i, ptrdiff_t at) {
    const Axis *last = &lattice->axes[ndim - 1];
    const ptrdiff_t spacing = window_spacing(last);
    const double *along = windows->weights[ndim - 1] + i * spacing;
    Lanes total = splat(0);
    for (ptrdiff_t j = 0; j < spacing; j += LANES) {
        Lanes column = load_items(single, lattice->by_entry, at + j);
        if (ndim > 1) {
            const double *across = windows->weights[ndim - 2] + i * window_spacing(last - 1);
            column = multiply(column, splat(across[0]));
            for (ptrdiff_t r = 1, width = last[-1].width, stride = last->size; r < width; r++)
                column = multiply_add(load_items(single, lattice->by_entry, at + r * stride + j),
                                      splat(across[r]), column);
        }
        total = multiply_add(column, load(along + j), total);
    }
    return total;
}

/* The first entry of point i's windows, or -1 if whole vectors of them would leave the box. */
INLINE ptrdiff_t interior_entry(const Lattice *lattice, int ndim, const Windows *windows,
                                ptrdiff_t i) {
    ptrdiff_t at = 0;
    for (int a = 0; a < ndim; a++) {
        const Axis *axis = &lattice->axes[a];
        const int64_t first = windows->first[a][i];
        if (first < 0 ||
            first + (a == ndim - 1 ? window_spacing(axis) : axis->width) > axis->size)
            return -1;
        at += first * axis->stride;
    }
    return at;
}

/* The commonest case, in vectors: a dense lattice of one channel, on up to three axes. */
TARGET INLINE void sum_dense(const Lattice *lattice, int single, int ndim,
                             const Windows *windows) {
    const Axis *axes = lattice->axes;
    for (ptrdiff_t i = 0; i < windows->count; i++) {
        const ptrdiff_t at = interior_entry(lattice, ndim, windows, i);
        if (at < 0) {
            visit(lattice, windows, i, 0, 0, 0, 1, 1);
            continue;
        }
        Lanes total = ndim < 3 ? sum_plane(lattice, single, ndim, windows, i, at) : splat(0);
        for (ptrdiff_t k = 0; ndim == 3 && k < axes->width; k++)
            total =
                multiply_add(sum_plane(lattice, single, ndim, windows, i, at + k * axes->stride),
                             splat(windows->weights[0][i * window_spacing(axes) + k]), total);
        double lanes[LANES];
        store(lanes, total);
        set_item(single, lattice->by_point, windows->index[i],
                 (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]));
    }
}

/* Start on the entries of a dense lattice, which arrive while the windows are computed. */
TARGET INLINE void prefetch_entries(const Lattice *lattice, int single, int ndim,
                                    const Windows *windows) {
    const size_t item = single ? sizeof(float) : sizeof(double);
    const Axis *last = &lattice->axes[ndim - 1];
    for (ptrdiff_t i = 0; i < windows->count; i++) {
        const ptrdiff_t at = interior_entry(lattice, ndim, windows, i);
        for (ptrdiff_t r = 0; at >= 0 && r < (ndim > 1 ? last[-1].width : 1); r++) {
            const char *row = (const char *)lattice->by_entry + (at + r * last->size) * item;
            PREFETCH_FAR(row), PREFETCH_FAR(row + (window_spacing(last) - 1) * item);
        }
    }
}

TARGET INLINE void sum_points(const Lattice *lattice, int single, int ndim, ptrdiff_t p,
                              ptrdiff_t end) {
    enum { CACHED_ENTRIES = 1 << 14 };
    Windows windows;
    const int in_vectors = !lattice->keys && !lattice->transposed && lattice->channels == 1 &&
                           ndim <= 3 && window_spacing(&lattice->axes[ndim - 1]) > 1;
    ptrdiff_t most = MAX_POINTS;
    for (int a = 0; a < ndim; a++) {
        const Tables *tables = &lattice->axes[a].window;
        if (points_per_block(tables, tables->routes[0]) < most)
            most = points_per_block(tables, tables->routes[0]);
    }
    while (p < end) {
        for (windows.count = 0; p < end && windows.count < most; p++)
            locate(lattice, single, ndim, p, &windows);
        if (in_vectors && lattice->entries > CACHED_ENTRIES)
            prefetch_entries(lattice, single, ndim, &windows);
        for (int a = 0; a < ndim && windows.count; a++)
            compute_windows(&lattice->axes[a].window, windows.t[a], windows.count,
                            windows.weights[a]);
        if (in_vectors) sum_dense(lattice, single, ndim, &windows);
        for (ptrdiff_t i = 0; !in_vectors && i < windows.count; i++)
            visit(lattice, &windows, i, 0, 0, 0, lattice->entries, 1);
    }
}

TARGET INLINE void sum_by_axes(const Lattice *lattice, int single, ptrdiff_t first,
                               ptrdiff_t count) {
    /* Sums begin at 0, or at NaN where a coordinate is NaN. Such a point meets no entry. */
    for (ptrdiff_t p = first; !lattice->transposed && p < first + count; p++) {
        int is_nan = 0;
        for (int a = 0; a < lattice->ndim; a++)
            is_nan |= isnan(ITEM(lattice->points, a * lattice->count + p));
        for (ptrdiff_t c = 0; c < lattice->channels; c++)
            set_item(single, lattice->by_point, p * lattice->channels + c, is_nan ? NAN : 0);
    }
    /* A constant number of axes strips the loops over them. */
    if (lattice->ndim == 1)
        sum_points(lattice, single, 1, first, first + count);
    else if (lattice->ndim == 2)
        sum_points(lattice, single, 2, first, first + count);
    else if (lattice->ndim == 3)
        sum_points(lattice, single, 3, first, first + count);
    else if (lattice->ndim > 3)
        sum_points(lattice, single, lattice->ndim, first, first + count);
}

TARGET void SUM_LATTICE(const Lattice *lattice, ptrdiff_t first, ptrdiff_t count) {
    if (lattice->is_single)
        sum_by_axes(lattice, 1, first, count);
    else
        sum_by_axes(lattice, 0, first, count);
}
