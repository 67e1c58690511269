/* The tables that give a float its value as one dot product. _tables/binades.py defines them. */
#ifndef BINADES_H
#define BINADES_H

#include <stddef.h>

enum { CELL_DIGITS = 12, WINDOW_DIGITS = 11, BOUND_DIGITS = 4, EXPONENT_OF_ZERO = -150 };
enum { CELLS = 1 << CELL_DIGITS, WINDOWS = 1 << WINDOW_DIGITS };

typedef struct {
    double factor, error;
} ZoomStep;

typedef struct {
    /* `count` is 0 if the tables have stages instead. */
    int count, negative, innermost;
    /* The entries of a window, and the spare ones after each binade's weights. */
    int padded;
    const double *weights, *windows, *bounds;
    double at_zero;
    /* Right of 0, and left of it. */
    const ZoomStep *zoom[2];
} Binades;

#endif
