#include "squares.h"

#define PART_BITS 14

/* With x = 2^14 high + low, each of the three products can be summed 16 times in 32 bits. */
INLINE int64_t sum_turn(const int32_t *samples, int turn) {
    uint32_t highs = 0, lows = 0;
    int32_t mixed = 0;

    UNROLLED for (int n = 0; n < turn; n++) {
        const int32_t high = samples[n] >> (SQUARE_SHIFT + PART_BITS);
        const uint32_t low =
            (uint32_t)samples[n] << (32 - SQUARE_SHIFT - PART_BITS) >> (32 - PART_BITS);

        mixed += high * (int32_t)low, highs += (uint32_t)(high * high), lows += low * low;
        SETTLE(mixed);
        SETTLE(highs);
        SETTLE(lows);
        END_SAMPLE();
    }
    return ((int64_t)highs << 2 * PART_BITS) + (int64_t)mixed * (2 << PART_BITS) + lows;
}

int64_t sum_squares(const int32_t *samples, uint32_t count) {
    const int32_t *const end = samples + count;
    int64_t sum = 0;

    if (count >= 16) {
        for (; samples != end; samples += 16) {
            sum += sum_turn(samples, 16);
        }
    } else {
        for (; samples != end; samples += 2) {
            sum += sum_turn(samples, 2);
        }
    }
    return sum;
}
