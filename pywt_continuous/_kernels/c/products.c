/* Check the accurate path's numbers once, so that it need not check any index; and take
 * floats apart and round them. */
#include "products.h"

#include "reader.h"

enum { MAX_STEP_DIGITS = 12 };

static Sequence read_sequence(Reader *reader, ptrdiff_t count, int width) {
    const double *hi = read_array(reader, count + width + SPARE_ENTRIES);
    const double *lo = read_array(reader, count + width + SPARE_ENTRIES);
    return hi && lo ? (Sequence){hi + count - 1, lo + count - 1} : (Sequence){NULL, NULL};
}

const char *read_products(Products *products, Span header, const Tables *tables) {
    Reader reader = reader_of(header);
    products->scale = read_count(&reader, 1);
    const int digits = products->digits = read_count(&reader, MAX_STEP_DIGITS);
    const int width = products->width = read_count(&reader, MAX_WIDTH);
    const int cells = products->cells = read_count(&reader, 2 * MAX_WIDTH);
    products->terms = read_count(&reader, 2 * MAX_WIDTH);
    const int limbs = products->limbs = read_count(&reader, MAX_LIMBS);
    const double start_exponent = read_double(&reader);
    REQUIRE(products->scale >= 0 && digits > 0, "the accurate path's digits are out of range");
    REQUIRE(width > 0 && products->terms > 0 && limbs >= 0 && fabs(start_exponent) <= MAX_LIMBS,
            "the accurate path's sizes are out of range");
    REQUIRE(cells == ldexp(tables->end - tables->start, products->scale),
            "the accurate path does not cover the support");
    REQUIRE(products->scale || tables->start == floor(tables->start),
            "the accurate path's cells do not begin at the start");
    products->start_exponent = (int)start_exponent;
    for (int k = 0; k < 2; k++) products->margins[k] = read_double(&reader);
    products->denominator_bits = read_double(&reader);
    products->denominator_bits_per_digit = read_double(&reader);
    products->start_error = read_array(&reader, (ptrdiff_t)cells << digits);
    products->start = read_sequence(&reader, (ptrdiff_t)cells << digits, width);
    products->step = read_sequence(&reader, (ptrdiff_t)1 << digits, width);
    products->stride = 2 * (((ptrdiff_t)1 << digits) + width + SPARE_ENTRIES);
    read_array(&reader, (width - 1) * products->stride);
    const int padded = products->padded =
        (width + SPARE_ENTRIES - 1) / SPARE_ENTRIES * SPARE_ENTRIES;
    products->at_zero_hi = read_array(&reader, padded);
    products->at_zero_lo = read_array(&reader, padded);
    products->at_zero_magnitude = read_array(&reader, padded);
    products->sizes = read_array(&reader, padded);
    products->offsets = read_array(&reader, padded);
    for (int k = 0; k < 2; k++) products->peaks[k] = read_array(&reader, padded);
    products->reach = read_array(&reader, (ptrdiff_t)padded << digits);
    products->tap_magnitude = read_array(&reader, width + 1);
    products->long_start = read_array(&reader, cells * limbs);
    products->long_step = read_array(&reader, (width + 1) * limbs);
    products->long_at_zero = read_array(&reader, width * limbs);
    REQUIRE(reader.left == 0, "the accurate path is longer or shorter than it declares");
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

double round_if_sure(const Tables *tables, Unrounded value) {
    const double hi = value.hi, lo = value.lo;
    if (!isfinite(hi)) return NAN;
    int power, last_place = lowest_place(tables);
    /* Just below a power of 2, floats are twice as dense. */
    const int is_below = fabs(frexp(hi, &power)) == 0.5 && (hi < 0) != (lo < 0);
    const int place = power - is_below + value.exponent - precision_of(tables);
    if (hi && place > last_place) last_place = place;
    /* From here on, in units of the last place. Only the sum in `fraction` is rounded, by at
     * most 2^-53; 2^-50 also covers the comparison, and underflow. */
    const double unit = ldexp(1, value.exponent - last_place);
    const double whole = rint(hi * unit), fraction = (hi * unit - whole) + lo * unit,
                 carry = rint(fraction), error = value.error * unit + 0x1p-50;
    /* An error of 1/4 could reach a midpoint among the denser floats below a power of 2. */
    const int is_nearest = tables->check == NEAREST || tables->binades.count;
    const int is_sure = error < 0.25 && (!is_nearest || error < 0.5 - fabs(fraction - carry));
    return is_sure ? ldexp(whole + carry, last_place) + 0.0 : NAN;
}
