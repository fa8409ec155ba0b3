#include "fifb_power.h"

uint64_t fifb_take_mean(int32_t *sum, uint32_t count) {
    uint64_t mean = 0;
    uint32_t rest;

    count += count == 0;
    rest = (uint32_t)sum[2] % count;

    for (uint32_t word = 2; word-- > 0;) { /* long division, a byte at a time */
        for (uint32_t shift = 32; shift > 0;) {
            shift -= 8;
            rest = rest << 8 | ((uint32_t)sum[word] >> shift & 0xFF);
            mean = mean << 8 | rest / count;
            rest %= count;
        }
    }
    sum[0] = sum[1] = sum[2] = 0;
    return mean;
}

int32_t fifb_root(uint64_t power) {
    uint32_t halvings = 0;

    if (power == 0 || power >> 62 != 0) {
        return power == 0 ? 0 : INT32_MAX;
    }
    for (uint32_t step = 32; step >= 2; step /= 2) { /* until one of the top two bits is set */
        if (power >> (64 - step) == 0) {
            power <<= step;
            halvings += step / 2;
        }
    }
    const uint32_t top = (uint32_t)(power >> 32);
    uint32_t root = (top >> 17) + (top >> 18) + 22000; /* a straight line, for Newton's method */

    root = (root + top / root) / 2;
    root = (root + top / root) << 14; /* the root of the scaled power, halved */
    return (int32_t)fifb_smaller(root >> (halvings - 1), INT32_MAX);
}

int32_t fifb_log2(uint64_t value) {
    uint32_t top = (uint32_t)(value >> 32), rest = (uint32_t)value;
    int32_t whole = 63;

    if (top == 0) {
        top = rest | (rest == 0), rest = 0, whole = 31;
    }
    for (uint32_t step = 16; step > 0; step /= 2) { /* until the top bit is set */
        if (top >> (32 - step) == 0) {
            top = top << step | rest >> (32 - step);
            rest <<= step;
            whole -= (int32_t)step;
        }
    }
    /* log2(1 + x) = x + x (1 - x) p(x), with a least-squares parabola for p. */
    const int32_t x = (int32_t)(top >> 15 & 0xFFFF);
    const int32_t p = 28710 - (x * (15512 - (x * 5263 >> 16)) >> 16);

    return whole * 65536 + x + ((int32_t)((uint32_t)x * (uint32_t)(65536 - x) >> 16) * p >> 16);
}
