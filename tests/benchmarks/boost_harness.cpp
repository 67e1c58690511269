// Boost.Math's Daubechies functions behind a C interface, for ctypes.
// Compile with -DORDER=p -DREAL=double|float -DFUNCTION=daubechies_scaling|daubechies_wavelet.
#include <cstddef>
#include <boost/math/special_functions/daubechies_scaling.hpp>
#include <boost/math/special_functions/daubechies_wavelet.hpp>

using Function = boost::math::FUNCTION<REAL, ORDER>;

extern "C" {

// A negative number of refinements selects Boost's default.
Function *create(int refinements) { return new Function(refinements); }

void destroy(Function *f) { delete f; }

long long table_bytes(const Function *f) { return f->bytes(); }

void values(const Function *f, const REAL *x, REAL *out, std::size_t n) {
    for (std::size_t i = 0; i < n; ++i) out[i] = (*f)(x[i]);
}

#if ORDER > 2
void slopes(const Function *f, const REAL *x, REAL *out, std::size_t n) {
    for (std::size_t i = 0; i < n; ++i) out[i] = f->prime(x[i]);
}
#endif
}
