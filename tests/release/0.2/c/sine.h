#include <math.h>

/* Sample `n` of a sine of amplitude 1. */
static double sine(double hertz, double sample_rate, long n) {
    return sin(2 * acos(-1) * hertz * (double)n / sample_rate);
}
