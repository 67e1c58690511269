/* Check the later levels' numbers once, so that they need not check any index. */
#include "levels.h"

#include "reader.h"

enum { MAX_LEVEL_DIGITS = 12 };

static Sequence read_sequence(Reader *reader, ptrdiff_t count, int width) {
    const double *hi = read_array(reader, count + width + SPARE_ENTRIES);
    const double *lo = read_array(reader, count + width + SPARE_ENTRIES);
    return hi && lo ? (Sequence){hi + count - 1, lo + count - 1} : (Sequence){NULL, NULL};
}

const char *read_levels(Levels *levels, Span header, const Tables *tables) {
    Reader reader = reader_of(header);
    levels->scale = read_count(&reader, 1);
    levels->start_digits = read_count(&reader, MAX_LEVEL_DIGITS);
    const int digits = levels->digits = read_count(&reader, MAX_LEVEL_DIGITS);
    const int width = levels->width = read_count(&reader, MAX_WIDTH);
    const int cells = levels->cells = read_count(&reader, 2 * MAX_WIDTH);
    const int limbs = levels->limbs = read_count(&reader, MAX_LIMBS);
    REQUIRE(levels->scale >= 0 && levels->start_digits >= 0 && digits > 0,
            "the later levels' digits are out of range");
    REQUIRE(width > 0 && limbs > 4, "the later levels' width or limbs are out of range");
    REQUIRE(cells == ldexp(tables->end - tables->start, levels->scale),
            "the later levels do not cover the support");
    REQUIRE(levels->scale || tables->start == floor(tables->start),
            "the later levels' cells do not begin at the start");
    levels->start = read_sequence(&reader, (ptrdiff_t)cells << levels->start_digits, width);
    levels->step = read_sequence(&reader, (ptrdiff_t)width << digits, width);
    const int padded = levels->padded =
        (width + SPARE_ENTRIES - 1) / SPARE_ENTRIES * SPARE_ENTRIES;
    levels->at_zero_hi = read_array(&reader, padded);
    levels->at_zero_lo = read_array(&reader, padded);
    levels->at_zero_size = read_array(&reader, padded);
    levels->sizes = read_array(&reader, padded);
    levels->offsets = read_array(&reader, padded);
    levels->reach = read_array(&reader, (ptrdiff_t)padded << digits);
    levels->long_start = read_array(&reader, cells * limbs);
    levels->long_step = read_array(&reader, (width + 1) * limbs);
    levels->long_at_zero = read_array(&reader, width * limbs);
    REQUIRE(reader.left == 0, "the later levels are longer or shorter than they declare");
    return NULL;
}

Digits digits_of(double x) {
    int exponent;
    Digits digits = {(int64_t)(frexp(x, &exponent) * 0x1p53), 0};
    if (!digits.whole) return digits;
    /* n & -n is the lowest set bit of n. */
    const int64_t lowest = digits.whole & -digits.whole;
    return (Digits){digits.whole / lowest, 53 - exponent - ilogb((double)lowest)};
}
