/* The kernel in standard C, for any processor. */
#include <math.h>

#include "plan.h"

#define EVALUATE evaluate_portable
#define TARGET
#ifdef __GNUC__
#define PREFETCH __builtin_prefetch
#else
#define PREFETCH(address) ((void)(address))
#endif

typedef struct {
    double lane[LANES];
} Lanes;

#define EACH_LANE for (int i = 0; i < LANES; i++)
#define RETURN_LANES(expression)          \
    Lanes result;                         \
    EACH_LANE result.lane[i] = expression; \
    return result

static inline Lanes load(const double *from) { RETURN_LANES(from[i]); }
static inline void store(double *to, Lanes x) { EACH_LANE to[i] = x.lane[i]; }
static inline Lanes splat(double value) { RETURN_LANES(value); }
static inline Lanes add(Lanes a, Lanes b) { RETURN_LANES(a.lane[i] + b.lane[i]); }
static inline Lanes subtract(Lanes a, Lanes b) { RETURN_LANES(a.lane[i] - b.lane[i]); }
static inline Lanes multiply(Lanes a, Lanes b) { RETURN_LANES(a.lane[i] * b.lane[i]); }
static inline Lanes multiply_add(Lanes a, Lanes b, Lanes c) { return add(multiply(a, b), c); }
static inline Lanes root(Lanes x) { RETURN_LANES(sqrt(x.lane[i])); }

static inline int all_within(Lanes x, double low, double high) {
    int all = 1;
    EACH_LANE all &= (x.lane[i] >= low) & (x.lane[i] < high);
    return all;
}

static inline Lanes fraction(Lanes x, int whole[LANES]) {
    EACH_LANE whole[i] = (int)x.lane[i];
    RETURN_LANES(x.lane[i] - whole[i]);
}

static inline void gather_pair(const double *const rows[LANES], size_t at, Lanes *first,
                               Lanes *second) {
    EACH_LANE first->lane[i] = rows[i][at], second->lane[i] = rows[i][at + 1];
}

#include "evaluate.h"
