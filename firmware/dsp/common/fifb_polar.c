#include "fifb_polar.h"

#include "fifb_arithmetic.h"

#define QUARTER_TURN ((uint32_t)1 << 30)
#define QUARTER_PI 1686629713    /* Q31 */
#define CORDIC_SHRINK 1304065748 /* Q31: one over the gain of the steps below */

/* atan(2^-i). */
static const uint32_t cordic_angles[] = {
    536870912, 316933406, 167458907, 85004756, 42667331, 21354465, 10679838, 5340245,
    2670163,   1335087,   667544,    333772,   166886,   83443,    41722,    20861,
    10430,     5215,      2608,      1304,     652,      326};

static inline int32_t times(int32_t a, int32_t b) {
    return (int32_t)(((int64_t)a * b + 0x40000000) >> 31);
}

/* Taylor's series, for the part of the angle that is within an eighth of a turn of an axis. */
fifb_complex fifb_rotation(uint32_t angle) {
    const int32_t x = times((int32_t)(angle << 2), QUARTER_PI), square = times(x, x);
    int32_t sine = INT32_MAX / 362880 - times(square, INT32_MAX / 39916800);
    int32_t cosine = INT32_MAX / 40320 - times(square, INT32_MAX / 3628800);

    sine = INT32_MAX / 5040 - times(square, sine);
    sine = INT32_MAX / 120 - times(square, sine);
    sine = INT32_MAX / 6 - times(square, sine);
    sine = x - times(times(x, square), sine);
    cosine = INT32_MAX / 720 - times(square, cosine);
    cosine = INT32_MAX / 24 - times(square, cosine);
    cosine = INT32_MAX / 2 - times(square, cosine);
    cosine = INT32_MAX - times(square, cosine);
    switch ((angle + QUARTER_TURN / 2) / QUARTER_TURN) {
    case 0:
        return (fifb_complex){cosine, sine};
    case 1:
        return (fifb_complex){-sine, cosine};
    case 2:
        return (fifb_complex){-cosine, -sine};
    default:
        return (fifb_complex){sine, -cosine};
    }
}

/* CORDIC, on parts that have been scaled up so that a small number loses nothing. */
fifb_polar fifb_to_polar(int32_t re, int32_t im) {
    uint32_t size = (uint32_t)(re ^ re >> 31) | (uint32_t)(im ^ im >> 31) | 1, shift = 0;
    uint32_t angle = re < 0 ? 2 * QUARTER_TURN : 0, ignored;

    if (re == 0 && im == 0) {
        return (fifb_polar){0, 0};
    }
    for (uint32_t step = 16; step > 0; step /= 2) {
        if (size >> (31 - step) == 0) {
            size <<= step;
            shift += step;
        }
    }
    const int32_t half = re < 0 ? -CORDIC_SHRINK : CORDIC_SHRINK; /* to the right half-plane */
    int32_t x = fifb_multiply((int32_t)((uint32_t)re << shift), half);
    int32_t y = fifb_multiply((int32_t)((uint32_t)im << shift), half);

    for (uint32_t i = 0; i < sizeof cordic_angles / sizeof *cordic_angles; i++) {
        const int32_t from_x = x >> i, from_y = y >> i;

        if (y < 0) {
            x -= from_y, y += from_x, angle -= cordic_angles[i];
        } else {
            x += from_y, y -= from_x, angle += cordic_angles[i];
        }
    }
    const int64_t magnitude =
        shift == 0 ? 2 * (int64_t)x : (((uint32_t)x << 1 >> (shift - 1)) + 1) >> 1;

    return (fifb_polar){fifb_clamp(magnitude, 32, &ignored), angle};
}
