#include "fifb_power.h"

/* The processors that have only a short multiply have no divide, and a compiler's routine for that
 * would take most of the time in which an interval ends. */
#define CAN_DIVIDE (!FIFB_SHORT_MULTIPLY)

/* Long division of `rest` * 2^32 + `word`, where `rest` is under `count`. It becomes the remainder.
 */
static uint32_t divide_word(uint32_t *rest, uint32_t word, uint32_t count) {
    uint32_t left = *rest;

    for (uint32_t bytes = 4; bytes > 0; bytes--) { /* the quotient comes into `word` from below */
        left = left << 8 | word >> 24;
        word <<= 8;
#if CAN_DIVIDE
        word |= left / count;
        left %= count;
#else
        FIFB_UNROLLED for (uint32_t bit = 8; bit-- > 0;) {
            FIFB_PIN(word);
            FIFB_PIN(left);
            FIFB_PIN(count);
            if (left >> bit >= count) {
                left -= count << bit;
                word += (uint32_t)1 << bit;
            }
        }
#endif
    }
    *rest = left;
    return word;
}

uint64_t fifb_take_mean(int32_t *sum, uint32_t count) {
    uint32_t rest = (uint32_t)sum[2];

    count += count == 0;
    if (rest >= count) { /* the mean is too large for 64 bits */
        const uint32_t top = rest;

        rest = 0;
        divide_word(&rest, top, count);
    }
    const uint32_t high = divide_word(&rest, (uint32_t)sum[1], count);
    const uint32_t low = divide_word(&rest, (uint32_t)sum[0], count);

    sum[0] = sum[1] = sum[2] = 0;
    return (uint64_t)high << 32 | low;
}

/* top / root, where `root` is within 9% of the square root, and from 2^15 to 2^16 * 1.09. */
FIFB_INLINE uint32_t over_root(uint32_t top, uint32_t root, uint32_t passes) {
#if CAN_DIVIDE
    (void)passes;
    return top / root;
#else
    int32_t inverse =
        22118 - (int32_t)(root * 214 >> 10); /* 2^29 / root, by a line and by Newton */
    uint32_t quotient = root;

    inverse = inverse * (16384 - (inverse * (int32_t)root >> 16)) >> 13;
    for (; passes > 0; passes--) {
        quotient += (uint32_t)(((int32_t)(top - quotient * root) >> 14) * inverse >> 15);
    }
    int32_t rest = (int32_t)(top - quotient * root);

    for (; rest < 0; quotient--) {
        rest += (int32_t)root;
    }
    for (; rest >= (int32_t)root; quotient++) {
        rest -= (int32_t)root;
    }
    return quotient;
#endif
}

int32_t fifb_root(uint64_t power) {
    uint32_t shift;

    if (power == 0 || power >> 62 != 0) {
        return power == 0 ? 0 : INT32_MAX;
    }
    const uint32_t top = fifb_normalised(power, 2, &shift);
    uint32_t root = (top >> 17) + (top >> 18) + 22000; /* a straight line, for Newton's method */

    root = (root + over_root(top, root, 2)) / 2;
    root = (root + over_root(top, root, 1)) << 14; /* the root of the scaled power, halved */
    return (int32_t)fifb_smaller(root >> (shift / 2 - 1), INT32_MAX);
}

int32_t fifb_log2(uint64_t value) {
    uint32_t shift;
    const uint32_t top = fifb_normalised(value | (value == 0), 1, &shift);
    /* log2(1 + x) = x + x (1 - x) p(x), with a least-squares parabola for p. */
    const int32_t x = (int32_t)(top >> 15 & 0xFFFF);
    const int32_t p = 28710 - (x * (15512 - (x * 5263 >> 16)) >> 16);

    return (63 - (int32_t)shift) * 65536 + x +
           ((int32_t)((uint32_t)x * (uint32_t)(65536 - x) >> 16) * p >> 16);
}
