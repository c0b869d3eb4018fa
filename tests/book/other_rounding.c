/* For `make portability`: a C library that rounds the other way.

   No standard fixes the last bit of cos, exp and their kin, so Windows, macOS and Linux differ in
   it. Each function here computes in long double, and returns the further of the two doubles around
   that value. Exact results, such as exp(0) and pow(2, 3), stay exact, as they do on every system.
   Loaded first, these serve Python, NumPy, SciPy and numba alike. */
#define _GNU_SOURCE
#include <complex.h>
#include <math.h>

static double further(long double value) {
    double nearest = value;
    if (nearest == value || !isnormal(nearest)) return nearest;
    return nexttoward(nearest, value);
}

#define ONE(name) double name(double x) { return further(name##l(x)); }
#define TWO(name) double name(double x, double y) { return further(name##l(x, y)); }

ONE(sin) ONE(cos) ONE(tan) ONE(asin) ONE(acos) ONE(atan) TWO(atan2) TWO(hypot)
ONE(sinh) ONE(cosh) ONE(tanh) ONE(asinh) ONE(acosh) ONE(atanh)
ONE(exp) ONE(exp2) ONE(expm1) ONE(log) ONE(log2) ONE(log10) ONE(log1p) TWO(pow) ONE(cbrt)

void sincos(double x, double *sine, double *cosine) {
    *sine = sin(x);
    *cosine = cos(x);
}

double complex cexp(double complex z) {
    long double complex value = cexpl(z);
    return CMPLX(further(creall(value)), further(cimagl(value)));
}
