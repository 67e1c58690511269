/* The kernel on doubles, with NEON. portable.h says what each operation does. */
#include "kernel.h"

#ifdef HAVE_NEON
#include <arm_neon.h>

#define EVALUATE neon_double
#define IN_DOUBLE_DOUBLE neon_double_double
#define DOT_PRODUCTS neon_dot
#define SUM_PATCH neon_sum
#define FILL_WINDOWS neon_fill
#define TARGET

/* The error bounds assume at least four lanes, so a vector is two registers. */
enum { LANES = 4, RUN = 2 };
typedef double Real;
typedef struct {
    float64x2_t low, high;
} Lanes;
typedef struct {
    uint64x2_t low, high;
} Mask;

/* The members are assigned, because MSVC's vectors are unions, which an initialiser enters. */
#define RETURN_HALVES(Type, first, second)                                                       \
    Type result;                                                                                 \
    result.low = first, result.high = second;                                                    \
    return result
#define UNARY(name, instruction)                                                                 \
    INLINE Lanes name(Lanes x) { RETURN_HALVES(Lanes, instruction(x.low), instruction(x.high)); }
#define BINARY(Result, name, Operand, instruction)                                               \
    INLINE Result name(Operand a, Operand b) {                                                   \
        RETURN_HALVES(Result, instruction(a.low, b.low), instruction(a.high, b.high));           \
    }

UNARY(magnitude, vabsq_f64)
UNARY(root, vsqrtq_f64)
UNARY(floor_of_any, vrndmq_f64)
BINARY(Lanes, add, Lanes, vaddq_f64)
BINARY(Lanes, subtract, Lanes, vsubq_f64)
BINARY(Lanes, multiply, Lanes, vmulq_f64)
BINARY(Lanes, divide, Lanes, vdivq_f64)
/* Unlike vminq, this gives b where a is NaN. */
BINARY(Lanes, smaller, Lanes, vminnmq_f64)
BINARY(Mask, at_most, Lanes, vcleq_f64)
BINARY(Mask, below, Lanes, vcltq_f64)
BINARY(Mask, either, Mask, vorrq_u64)
BINARY(Mask, both, Mask, vandq_u64)

#define round_down floor_of_any
#define within(x, low, high) both(at_most(low, x), below(x, high))

INLINE Lanes load(const Real *from) {
    RETURN_HALVES(Lanes, vld1q_f64(from), vld1q_f64(from + 2));
}
INLINE void store(Real *to, Lanes x) { vst1q_f64(to, x.low), vst1q_f64(to + 2, x.high); }
INLINE Lanes splat(Real value) { RETURN_HALVES(Lanes, vdupq_n_f64(value), vdupq_n_f64(value)); }

INLINE Lanes load_floats(const float *from) {
    const float32x4_t all = vld1q_f32(from);
    RETURN_HALVES(Lanes, vcvt_f64_f32(vget_low_f32(all)), vcvt_high_f64_f32(all));
}

INLINE Lanes multiply_add(Lanes a, Lanes b, Lanes c) {
    RETURN_HALVES(Lanes, vfmaq_f64(c.low, a.low, b.low), vfmaq_f64(c.high, a.high, b.high));
}

INLINE Lanes choose(Mask mask, Lanes yes, Lanes no) {
    RETURN_HALVES(Lanes, vbslq_f64(mask.low, yes.low, no.low),
                  vbslq_f64(mask.high, yes.high, no.high));
}

INLINE unsigned bits_of(Mask mask) {
    static const uint32_t bits[LANES] = {1, 2, 4, 8};
    const uint32x4_t all =
        vuzp1q_u32(vreinterpretq_u32_u64(mask.low), vreinterpretq_u32_u64(mask.high));
    return vaddvq_u32(vandq_u32(all, vld1q_u32(bits)));
}

INLINE void store_offsets(int *to, Lanes row, int first, int size) {
    const int32x4_t rows = vuzp1q_s32(vreinterpretq_s32_s64(vcvtq_s64_f64(row.low)),
                                      vreinterpretq_s32_s64(vcvtq_s64_f64(row.high)));
    vst1q_s32(to, vmulq_n_s32(vsubq_s32(rows, vdupq_n_s32(first)), size));
}

INLINE int are_equal(const int *offsets) {
    return vminvq_u32(vceqq_s32(vld1q_s32(offsets), vdupq_n_s32(*offsets))) != 0;
}

/* Each half of a vector is a 2 by 2 transposition, of rows 0 and 1 and of rows 2 and 3. */
INLINE void gather_run(const Real *const row[LANES], ptrdiff_t at, Lanes run[RUN]) {
    const float64x2_t r0 = vld1q_f64(row[0] + at), r1 = vld1q_f64(row[1] + at);
    const float64x2_t r2 = vld1q_f64(row[2] + at), r3 = vld1q_f64(row[3] + at);
    run[0].low = vzip1q_f64(r0, r1), run[0].high = vzip1q_f64(r2, r3);
    run[1].low = vzip2q_f64(r0, r1), run[1].high = vzip2q_f64(r2, r3);
}

/* The sums of lanes 0 and 1, and of lanes 2 and 3. */
INLINE float64x2_t add_pairs(Lanes x) { return vpaddq_f64(x.low, x.high); }

INLINE Lanes add_across(const Lanes x[LANES]) {
    RETURN_HALVES(Lanes, vpaddq_f64(add_pairs(x[0]), add_pairs(x[1])),
                  vpaddq_f64(add_pairs(x[2]), add_pairs(x[3])));
}

INLINE Lanes add_product(Lanes a, Lanes b, Lanes *sum) {
    const Lanes before = *sum;
    *sum = multiply_add(a, b, before);
    return multiply_add(a, b, subtract(before, *sum));
}

INLINE double sum_of_lanes(Lanes x) { return vaddvq_f64(vaddq_f64(x.low, x.high)); }

#include "evaluate.h"
#include "dot_product.h"
#include "sums.h"
#include "double_double.h"
#endif
