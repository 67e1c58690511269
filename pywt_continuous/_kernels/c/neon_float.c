/* The kernel on floats, with NEON. portable.h says what each operation does. */
#include "kernel.h"

#ifdef HAVE_NEON
#include <arm_neon.h>

#define EVALUATE neon_float
#define TARGET

enum { LANES = 4, RUN = 4 };
typedef float Real;
typedef float32x4_t Lanes;
typedef uint32x4_t Mask;

#define load vld1q_f32
#define store vst1q_f32
#define splat vdupq_n_f32
#define add vaddq_f32
#define subtract vsubq_f32
#define multiply vmulq_f32
#define multiply_add(a, b, c) vfmaq_f32(c, a, b)
/* Unlike vminq, this gives b where a is NaN. */
#define smaller vminnmq_f32
#define magnitude vabsq_f32
#define root vsqrtq_f32
#define round_down vrndmq_f32
#define floor_of_any vrndmq_f32
#define at_most vcleq_f32
#define below vcltq_f32
#define either vorrq_u32
#define choose vbslq_f32
#define within(x, low, high) vandq_u32(at_most(low, x), below(x, high))

INLINE unsigned bits_of(Mask mask) {
    static const uint32_t bits[LANES] = {1, 2, 4, 8};
    return vaddvq_u32(vandq_u32(mask, vld1q_u32(bits)));
}

INLINE void store_offsets(int *to, Lanes row, int first, int size) {
    vst1q_s32(to, vmulq_n_s32(vsubq_s32(vcvtq_s32_f32(row), vdupq_n_s32(first)), size));
}

INLINE int are_equal(const int *offsets) {
    return vminvq_u32(vceqq_s32(vld1q_s32(offsets), vdupq_n_s32(*offsets))) != 0;
}

/* A 4 by 4 transposition. With (a, b, c, d) for a row's entries, ab02 = a0 a2 b0 b2, and so on.
 */
INLINE void gather_run(const Real *const row[LANES], ptrdiff_t at, Lanes run[RUN]) {
    const Lanes r0 = load(row[0] + at), r1 = load(row[1] + at);
    const Lanes r2 = load(row[2] + at), r3 = load(row[3] + at);
    const Lanes ab02 = vzip1q_f32(r0, r2), cd02 = vzip2q_f32(r0, r2);
    const Lanes ab13 = vzip1q_f32(r1, r3), cd13 = vzip2q_f32(r1, r3);
    run[0] = vzip1q_f32(ab02, ab13), run[1] = vzip2q_f32(ab02, ab13);
    run[2] = vzip1q_f32(cd02, cd13), run[3] = vzip2q_f32(cd02, cd13);
}

INLINE Lanes add_across(const Lanes x[LANES]) {
    return vpaddq_f32(vpaddq_f32(x[0], x[1]), vpaddq_f32(x[2], x[3]));
}

#include "evaluate.h"
#endif
