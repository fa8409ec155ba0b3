/* The portable twin of fifb_weighting.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_weighting.h"

#if FIFB_TWINS
FIFB_INLINE uint32_t larger_magnitude(uint32_t largest, uint32_t value) {
    const uint32_t magnitude = fifb_quick_magnitude((int32_t)value);

    return magnitude > largest ? magnitude : largest;
}

/* Returns x less the integral, and adds `rate` times that to the integral and the carry. */
FIFB_INLINE uint32_t high_pass(uint32_t x, uint32_t *integral, uint32_t *carry, int32_t rate) {
    const uint32_t y = x - *integral;

    *integral = fifb_add_carried(*integral, (int32_t)y, rate, carry);
    return y;
}

FIFB_INLINE uint32_t first(fifb_weighting_filter *filter, const void *samples, uint32_t bytes,
                           uint32_t count, int32_t *output) {
    const int32_t z_rate = filter->z_rate, c_rate = filter->c_rate;
    uint32_t *stored = filter->integrals;
    uint32_t integrals[3] = {stored[0], stored[1], stored[2]};
    uint32_t carry = filter->carry, overload = 0;
    uint64_t sum = fifb_get64(filter->z_sum);
    uint32_t peak = filter->z_peak;

    for (uint32_t n = 0; n < count; n++) {
        const int32_t x = bytes == 2 ? ((const int16_t *)samples)[n] * (int32_t)65536
                                     : ((const int32_t *)samples)[n];
        const uint32_t z =
            high_pass((uint32_t)(x >> FIFB_WEIGHTING_SHIFT), integrals, &carry, z_rate);

        fifb_add_clamped(x, (int32_t)fifb_times_low((uint32_t)x, z_rate), &overload);
        sum += fifb_square(z);
        peak = larger_magnitude(peak, z);
        output[n] = (int32_t)high_pass(high_pass(z << 2, integrals + 1, &carry, c_rate),
                                       integrals + 2, &carry, c_rate);
    }
    stored[0] = integrals[0], stored[1] = integrals[1], stored[2] = integrals[2];
    filter->carry = carry;
    filter->z_peak = peak;
    fifb_set64(filter->z_sum, sum);
    return overload;
}

FIFB_TWIN uint32_t fifb_weigh_first16(fifb_weighting_filter *filter, const int16_t *samples,
                                      uint32_t count, int32_t *output) {
    return first(filter, samples, sizeof *samples, count, output);
}

FIFB_TWIN uint32_t fifb_weigh_first32(fifb_weighting_filter *filter, const int32_t *samples,
                                      uint32_t count, int32_t *output) {
    return first(filter, samples, sizeof *samples, count, output);
}

FIFB_TWIN void fifb_weigh_second(fifb_weighting_filter *filter, const int32_t *samples,
                                 uint32_t count) {
    const fifb_factor zeros = fifb_factor_of(filter->pairs[0]);
    const fifb_factor poles = fifb_factor_of(filter->pairs[1]);
    const int32_t rates = filter->pairs[2];
    uint32_t *memory = filter->memory;
    uint32_t partial = memory[0], c = memory[1], lower = memory[2], upper = memory[3];
    uint64_t c_sum = fifb_get64(filter->c_sum), a_sum = fifb_get64(filter->a_sum);
    uint32_t peak = filter->c_peak;

    for (uint32_t n = 0; n < count; n++) {
        const fifb_factor x = fifb_factor_of(samples[n]);
        const uint32_t y = fifb_add_low(partial, x, zeros);

        partial = fifb_add_word(fifb_add_word(0, x, zeros), fifb_factor_of((int32_t)c), poles);
        c_sum += fifb_square(y);
        c = y << 2; /* 4 C */
        partial = fifb_add_low(partial, fifb_factor_of((int32_t)c), poles);
        peak = larger_magnitude(peak, c);

        const uint32_t between = (uint32_t)((int32_t)c >> 1) - lower, a = between - upper;

        lower += fifb_times_low(between, rates);
        upper += fifb_times_word(a << 2, rates);
        a_sum += fifb_square(a);
    }
    memory[0] = partial, memory[1] = c, memory[2] = lower, memory[3] = upper;
    filter->c_peak = peak;
    fifb_set64(filter->c_sum, c_sum);
    fifb_set64(filter->a_sum, a_sum);
}
#endif
