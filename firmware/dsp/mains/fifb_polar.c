#include "fifb_polar.h"

#include "fifb_arithmetic.h"

#define CORDIC_SHRINK 1304065748 /* Q31: one over the gain of the steps below */

/* atan(2^-i). */
static const uint32_t cordic_angles[] = {
    536870912, 316933406, 167458907, 85004756, 42667331, 21354465, 10679838, 5340245,
    2670163,   1335087,   667544,    333772,   166886,   83443,    41722,    20861,
    10430,     5215,      2608,      1304,     652,      326};

/* CORDIC, on parts that have been scaled up so that a small number loses nothing. */
fifb_polar fifb_to_polar(int32_t re, int32_t im) {
    uint32_t size = fifb_quick_magnitude(re) | fifb_quick_magnitude(im) | 1, shift = 0;
    uint32_t angle = re < 0 ? 2 * FIFB_QUARTER_TURN : 0, ignored;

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
    int32_t x = fifb_times_rounded((int32_t)((uint32_t)re << shift), half, 32);
    int32_t y = fifb_times_rounded((int32_t)((uint32_t)im << shift), half, 32);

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
