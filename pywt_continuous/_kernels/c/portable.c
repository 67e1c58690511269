/* The kernel in standard C, for any processor. */
#include <math.h>

#include "kernel.h"

#define EVALUATE evaluate_portable
#define TARGET

typedef struct {
    double lane[LANES];
} Lanes;

#define EACH_LANE for (int i = 0; i < LANES; i++)
#define RETURN_LANES(expression)                                                                 \
    Lanes result;                                                                                \
    EACH_LANE                                                                                    \
        result.lane[i] = expression;                                                             \
    return result

INLINE Lanes load(const double *from) { RETURN_LANES(from[i]); }
INLINE void store(double *to, Lanes x) {
    EACH_LANE
        to[i] = x.lane[i];
}
INLINE Lanes splat(double value) { RETURN_LANES(value); }
INLINE Lanes add(Lanes a, Lanes b) { RETURN_LANES(a.lane[i] + b.lane[i]); }
INLINE Lanes subtract(Lanes a, Lanes b) { RETURN_LANES(a.lane[i] - b.lane[i]); }
INLINE Lanes multiply(Lanes a, Lanes b) { RETURN_LANES(a.lane[i] * b.lane[i]); }
INLINE Lanes multiply_add(Lanes a, Lanes b, Lanes c) { return add(multiply(a, b), c); }
INLINE Lanes root(Lanes x) { RETURN_LANES(sqrt(x.lane[i])); }
INLINE Lanes integer_part(Lanes x) { RETURN_LANES((int)x.lane[i]); }
INLINE void store_ints(int *to, Lanes x) {
    EACH_LANE
        to[i] = (int)x.lane[i];
}

INLINE int lowest_bit(uint64_t bits) {
    int index = 0;
    while (!(bits >> index & 1)) index++;
    return index;
}

/* A bit for each lane that is not in [low, high), NaN included. */
INLINE int not_within(Lanes x, Lanes low, Lanes high) {
    int bits = 0;
    EACH_LANE
        bits |= !((x.lane[i] >= low.lane[i]) & (x.lane[i] < high.lane[i])) << i;
    return bits;
}

/* Entries `at` and `at` + 1 of each lane's own row. */
INLINE void gather_pair(const double *const row[LANES], ptrdiff_t at, Lanes pair[2]) {
    EACH_LANE
        pair[0].lane[i] = row[i][at], pair[1].lane[i] = row[i][at + 1];
}

/* Lane i gets the sum of x[i]'s lanes. */
INLINE Lanes add_across(const Lanes x[LANES]) {
    RETURN_LANES((x[i].lane[0] + x[i].lane[1]) + (x[i].lane[2] + x[i].lane[3]));
}

#include "evaluate.h"
