#include "fifb_sines.h"

/* A series for the sine of what the angle lacks of a quarter turn. */
int32_t fifb_cosine(uint32_t angle) {
    const int32_t x = (int32_t)(FIFB_QUARTER_TURN - fifb_magnitude((int32_t)angle));
    const int32_t square = fifb_times(x, x, 32) * 4;
    int32_t sum = -3864;

    sum = 172272 + fifb_times(sum, square, 32) * 4;
    sum = -5026995 + fifb_times(sum, square, 32) * 4;
    sum = 85569306 + fifb_times(sum, square, 32) * 4;
    sum = -693598668 + fifb_times(sum, square, 32) * 4;
    return fifb_times(FIFB_HALF_PI + fifb_times(sum, square, 32) * 4, x, 32) * 4;
}

/* Taylor's series, for the part of the angle that is within an eighth of a turn of an axis. */
fifb_complex fifb_rotation(uint32_t angle) {
    const int32_t x = fifb_times_rounded((int32_t)(angle << 2), FIFB_HALF_PI, 31);
    const int32_t square = fifb_times_rounded(x, x, 31);
    int32_t sine = INT32_MAX / 362880 - fifb_times_rounded(square, INT32_MAX / 39916800, 31);
    int32_t cosine = INT32_MAX / 40320 - fifb_times_rounded(square, INT32_MAX / 3628800, 31);

    sine = INT32_MAX / 5040 - fifb_times_rounded(square, sine, 31);
    sine = INT32_MAX / 120 - fifb_times_rounded(square, sine, 31);
    sine = INT32_MAX / 6 - fifb_times_rounded(square, sine, 31);
    sine = x - fifb_times_rounded(fifb_times_rounded(x, square, 31), sine, 31);
    cosine = INT32_MAX / 720 - fifb_times_rounded(square, cosine, 31);
    cosine = INT32_MAX / 24 - fifb_times_rounded(square, cosine, 31);
    cosine = INT32_MAX / 2 - fifb_times_rounded(square, cosine, 31);
    cosine = INT32_MAX - fifb_times_rounded(square, cosine, 31);
    switch ((angle + FIFB_QUARTER_TURN / 2) / FIFB_QUARTER_TURN) {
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
