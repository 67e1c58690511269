/* The kernel on doubles, in standard C. */
typedef double Real;
#define EVALUATE portable_double
#define IN_DOUBLE_DOUBLE portable_double_double
#define DOT_PRODUCTS portable_dot
#define SUM_PATCH portable_sum
#define FILL_WINDOWS portable_fill

#include "portable.h"
#include "evaluate.h"
#include "dot_product.h"
#include "sums.h"
#include "double_double.h"
