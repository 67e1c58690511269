/* The sum of a patch's entries times their windows, and its transpose.
 *
 * The including file supplies SUM_PATCH (the name).
 */
#include <stdlib.h>

#include "windows.h"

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

/* A sum begins at 0, or at NaN if a coordinate is NaN. Such a point meets no entry. */
TARGET INLINE void begin_sum(const Patch *patch, int single, ptrdiff_t p) {
    int is_nan = 0;
    for (int a = 0; a < patch->ndim; a++)
        is_nan |= isnan(ITEM(patch->points, a * patch->count + p));
    for (ptrdiff_t c = 0, channels = patch->channels; c < channels; c++)
        set_item(single, patch->by_point, p * channels + c, is_nan ? NAN : 0);
}

/* One entry and one point, over all channels. */
TARGET INLINE void exchange(const Patch *patch, int single, ptrdiff_t slot, ptrdiff_t p,
                            double weight) {
    const ptrdiff_t channels = patch->channels, transposed = patch->transposed;
    const void *from = transposed ? patch->by_point : patch->by_entry;
    void *to = transposed ? patch->by_entry : patch->by_point;
    const ptrdiff_t source = (transposed ? p : slot) * channels,
                    target = (transposed ? slot : p) * channels;
    for (ptrdiff_t c = 0; c < channels; c++)
        set_item(single, to, target + c, ITEM(to, target + c) + weight * ITEM(from, source + c));
}

/* The transpose for one channel, on `count` entries of a dense row from `slot` on. */
TARGET INLINE void spread_row(const Patch *patch, int single, ptrdiff_t slot, ptrdiff_t p,
                              double weight, const double *along, ptrdiff_t count) {
    const double share = weight * ITEM(patch->by_point, p);
    void *row = patch->by_entry;
    ptrdiff_t j = 0;
    for (; !single && j + LANES <= count; j += LANES) {
        double *at = (double *)row + slot + j;
        store(at, multiply_add(load(along + j), splat(share), load(at)));
    }
    for (; j < count; j++)
        set_item(single, row, slot + j, ITEM(row, slot + j) + along[j] * share);
}

/* Visit the entries of point i whose indices before axis `a` are fixed. `base` is the first
 * key of those, and in a sparse patch they are among the slots from `begin` up to `end`. */
TARGET static void visit(const Patch *patch, const Windows *windows, ptrdiff_t i, int a,
                         int64_t base, ptrdiff_t begin, ptrdiff_t end, double weight) {
    const Axis *axis = &patch->axes[a];
    const int64_t first = (int64_t)windows->first[a][i], *keys = patch->keys;
    const double *weights = windows->weights[a] + i * window_spacing(axis);
    int64_t low, high;
    clip_window(axis, first, &low, &high);
    if (!keys && patch->transposed && patch->channels == 1 && a + 2 >= patch->ndim) {
        const Axis *last = &patch->axes[patch->ndim - 1];
        const int64_t start = (int64_t)windows->first[patch->ndim - 1][i];
        const double *along = windows->weights[patch->ndim - 1] + i * window_spacing(last);
        int64_t left, right;
        clip_window(last, start, &left, &right);
        /* With one axis there is a single row. */
        if (axis == last) low = 0, high = 1;
        for (int64_t row = low; row < high; row++)
            spread_row(patch, patch->is_single, base + row * axis->stride + left,
                       windows->index[i], axis == last ? weight : weight * weights[row - first],
                       along + (left - start), right - left);
        return;
    }
    if (keys) begin = lower_bound(keys, begin, end, base + low * axis->stride);
    for (int64_t index = low; index < high && begin < end; index++) {
        const int64_t key = base + index * axis->stride;
        const ptrdiff_t slot = keys ? begin : (ptrdiff_t)key;
        const double product = weight * weights[index - first];
        if (keys && keys[begin] >= key + axis->stride) continue;
        if (a + 1 < patch->ndim) {
            const ptrdiff_t next = keys ? lower_bound(keys, begin, end, key + axis->stride) : end;
            visit(patch, windows, i, a + 1, key, begin, next, product);
            if (keys) begin = next;
        } else {
            if (patch->is_single)
                exchange(patch, 1, slot, windows->index[i], product);
            else
                exchange(patch, 0, slot, windows->index[i], product);
            begin += keys != NULL;
        }
    }
}

/* The sum over `rows` rows of a dense patch, from entry `at`, which `across` weighs, with
 * `along` within each row. The lanes add up to it. Beyond a window's width its weights are 0. */
TARGET INLINE Lanes sum_plane(int single, const void *entries, ptrdiff_t at, ptrdiff_t stride,
                              ptrdiff_t rows, const double *across, ptrdiff_t spacing,
                              const double *along) {
    Lanes total = splat(0);
    /* Two vectors at a time. An odd one out is taken twice, and counted once. */
    for (ptrdiff_t j = 0; j < spacing; j += 2 * LANES) {
        const ptrdiff_t second = j + LANES < spacing ? LANES : 0;
        Lanes left = load_items(single, entries, at + j),
              right = load_items(single, entries, at + j + second);
        if (across)
            left = multiply(left, splat(across[0])), right = multiply(right, splat(across[0]));
        for (ptrdiff_t r = 1, row = at + j + stride; across && r < rows; r++, row += stride) {
            left = multiply_add(load_items(single, entries, row), splat(across[r]), left);
            right =
                multiply_add(load_items(single, entries, row + second), splat(across[r]), right);
        }
        total = multiply_add(left, load(along + j), total);
        if (second) total = multiply_add(right, load(along + j + LANES), total);
    }
    return total;
}

/* Start on a point's entries, so that they arrive while other points are summed. */
TARGET INLINE void prefetch_plane(size_t item, const char *row, ptrdiff_t stride, ptrdiff_t rows,
                                  ptrdiff_t spacing) {
    for (ptrdiff_t r = 0; r < rows; r++, row += stride * item)
        PREFETCH(row), PREFETCH(row + (spacing - 1) * item);
}

/* The commonest case, in vectors: a dense patch of one channel, on up to three axes. */
TARGET INLINE void sum_dense(const Patch *patch, int single, int ndim, ptrdiff_t p,
                             Windows *windows) {
    enum { AHEAD = 4 };
    const Axis *axes = patch->axes, *last = axes + ndim - 1, *before = ndim > 1 ? last - 1 : last;
    const ptrdiff_t spacing = window_spacing(last), row_spacing = window_spacing(before),
                    plane_spacing = window_spacing(axes);
    const ptrdiff_t stride = last->size, rows = before->width,
                    planes = ndim == 3 ? axes->width : 1;
    const size_t item = single ? sizeof(float) : sizeof(double);
    const char *entries = patch->by_entry;
    void *out = patch->by_point;
    for (ptrdiff_t i = 0, count = windows->count; i < count; i++) {
        if (ndim == 2 && windows->interior >> i >> AHEAD & 1)
            prefetch_plane(item, entries + (ptrdiff_t)windows->entry[i + AHEAD] * item, stride,
                           rows, spacing);
        if (!(windows->interior >> i & 1)) {
            begin_sum(patch, single, windows->index[i] = p + i);
            if (windows->meets >> i & 1) visit(patch, windows, i, 0, 0, 0, 1, 1);
            continue;
        }
        const double *across = ndim > 1 ? windows->weights[ndim - 2] + i * row_spacing : NULL;
        Lanes total = splat(0);
        for (ptrdiff_t k = 0, at = (ptrdiff_t)windows->entry[i]; k < planes;
             k++, at += axes->stride) {
            if (k + 1 < planes)
                prefetch_plane(item, entries + (at + axes->stride) * item, stride, rows, spacing);
            const Lanes plane = sum_plane(single, entries, at, stride, rows, across, spacing,
                                          windows->weights[ndim - 1] + i * spacing);
            total = ndim == 3
                        ? multiply_add(plane, splat(windows->weights[0][i * plane_spacing + k]),
                                       total)
                        : plane;
        }
        set_item(single, out, p + i, sum_of_lanes(total));
    }
}

TARGET INLINE void weigh_windows(const Patch *patch, Windows *windows) {
    for (int a = 0; a < patch->ndim; a++)
        compute_windows(&patch->axes[a].window, windows->t[a], windows->count,
                        windows->weights[a]);
}

/* Whether the window that begins at `first` on the first axis holds any stored entry. */
INLINE int meets_a_key(const Patch *patch, double first) {
    int64_t low, high;
    clip_window(patch->axes, (int64_t)first, &low, &high);
    const ptrdiff_t slot = lower_bound(patch->keys, 0, patch->entries, low * patch->axes->stride);
    return slot < patch->entries && patch->keys[slot] < high * patch->axes->stride;
}

TARGET static void visit_all(const Patch *patch, Windows *windows) {
    if (windows->count) weigh_windows(patch, windows);
    for (ptrdiff_t i = 0; i < windows->count; i++)
        visit(patch, windows, i, 0, 0, 0, patch->entries, 1);
    windows->count = 0;
}

/* Any other case. Most points may miss a sparse patch, so the others are collected first. */
TARGET INLINE void sum_any(const Patch *patch, int single, ptrdiff_t p, const Windows *located,
                           Windows *live, ptrdiff_t most) {
    for (ptrdiff_t i = 0; i < located->count; i++) {
        if (!patch->transposed) begin_sum(patch, single, p + i);
        if (!(located->meets >> i & 1) ||
            (patch->keys && !meets_a_key(patch, located->first[0][i])))
            continue;
        for (int a = 0; a < patch->ndim; a++)
            live->first[a][live->count] = located->first[a][i],
            live->t[a][live->count] = located->t[a][i];
        live->index[live->count++] = p + i;
        if (live->count == most) visit_all(patch, live);
    }
}

TARGET INLINE void sum_points(const Patch *patch, int single, ptrdiff_t p, ptrdiff_t end,
                              Windows *windows, Windows *live) {
    enum { CACHED_ENTRIES = 1 << 16 };
    const int ndim = patch->ndim;
    const int in_vectors = !patch->keys && !patch->transposed && patch->channels == 1 &&
                           ndim <= 3 && window_spacing(&patch->axes[ndim - 1]) > 1;
    ptrdiff_t most = WINDOW_POINTS;
    for (int a = 0; a < ndim; a++) {
        const Tables *tables = &patch->axes[a].window;
        const ptrdiff_t fit = windows_per_block(tables);
        most = fit < most ? fit : most;
    }
    for (live->count = 0; p < end; p += most) {
        locate(patch, single, p, end - p < most ? end - p : most, windows);
        if (!in_vectors) {
            sum_any(patch, single, p, windows, live, most);
            continue;
        }
        /* A signal's entries arrive while its windows are computed. */
        for (ptrdiff_t i = 0; ndim == 1 && patch->entries > CACHED_ENTRIES && i < windows->count;
             i++)
            if (windows->interior >> i & 1)
                PREFETCH_FAR((const char *)patch->by_entry +
                             (ptrdiff_t)windows->entry[i] * (single ? 4 : 8));
        if (windows->meets) weigh_windows(patch, windows);
        /* A constant number of axes strips the loops over them. */
        if (ndim == 1)
            sum_dense(patch, single, 1, p, windows);
        else if (ndim == 2)
            sum_dense(patch, single, 2, p, windows);
        else
            sum_dense(patch, single, 3, p, windows);
    }
    visit_all(patch, live);
}

TARGET int SUM_PATCH(const Patch *patch, ptrdiff_t first, ptrdiff_t count) {
    /* Windows would overflow a small stack. MSVC has no aligned_alloc. */
    char *memory = malloc(2 * sizeof(Windows) + CACHE_LINE);
    if (!memory) return 0;
    Windows *windows = (Windows *)(memory + CACHE_LINE - (uintptr_t)memory % CACHE_LINE);
    if (patch->is_single)
        sum_points(patch, 1, first, first + count, windows, windows + 1);
    else
        sum_points(patch, 0, first, first + count, windows, windows + 1);
    free(memory);
    return 1;
}
