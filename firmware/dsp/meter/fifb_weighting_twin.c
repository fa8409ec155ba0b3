/* The portable twin of fifb_weighting.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_in_turn.h"
#include "fifb_weighting.h"

#if FIFB_TWINS
#define STEPS 8

/* What is kept of one weighted signal. One comparison with `span` serves peaks of both signs. */
typedef struct {
    uint64_t sum;
    uint32_t above, span; /* the peak plus 1, and twice that */
} totals;

FIFB_INLINE totals totals_of(const int32_t *sum, uint32_t peak) {
    return (totals){fifb_get64(sum), peak + 1, 2 * (peak + 1)};
}

FIFB_INLINE void note_peak(totals *to, uint32_t value) {
    if (!FIFB_USUALLY(value + to->above < to->span)) {
        to->above = fifb_finished(fifb_quick_magnitude((int32_t)value) + 1);
        to->span = 2 * to->above;
    }
}

typedef struct {
    int32_t z_rate, c_rate;
    uint32_t carry, integrals[3], overload;
    totals z;
} first_pass;

/* Returns x less the integral, and adds `rate` times that to the integral and the carry. */
FIFB_INLINE uint32_t high_pass(first_pass *f, uint32_t x, uint32_t number, int32_t rate) {
    const uint32_t y = x - f->integrals[number];

    f->integrals[number] =
        fifb_finished(fifb_add_carried(f->integrals[number], (int32_t)y, rate, &f->carry));
    return y;
}

FIFB_INLINE int32_t first_step(first_pass *f, const void *samples, uint32_t bytes, uint32_t n) {
    const int32_t near = INT32_MAX - (INT32_MAX >> FIFB_OVERLOAD_NEAR_BITS);
    const int32_t x =
        bytes == 2 ? ((const int16_t *)samples)[n] * (int32_t)65536 : ((const int32_t *)samples)[n];

    if (!FIFB_USUALLY(-near < x && x < near)) {
        fifb_add_clamped(x, (int32_t)fifb_times_low((uint32_t)x, f->z_rate), &f->overload);
    }
    const uint32_t z = high_pass(f, (uint32_t)(x >> FIFB_WEIGHTING_SHIFT), 0, f->z_rate);

    f->z.sum = fifb_add_square(f->z.sum, z);
    note_peak(&f->z, z);
    return (int32_t)high_pass(f, high_pass(f, z << 2, 1, f->c_rate), 2, f->c_rate);
}

FIFB_INLINE uint32_t first(fifb_weighting_filter *filter, const char *samples, uint32_t bytes,
                           uint32_t count, int32_t *output) {
    first_pass f = {filter->z_rate,
                    filter->c_rate,
                    filter->carry,
                    {filter->integrals[0], filter->integrals[1], filter->integrals[2]},
                    0,
                    totals_of(filter->z_sum, filter->z_peak)};

    for (; count >= STEPS; count -= STEPS, samples += STEPS * bytes, output += STEPS) {
        FIFB_UNROLLED for (uint32_t n = 0; n < STEPS; n++) {
            output[n] = first_step(&f, samples, bytes, n);
        }
    }
    for (uint32_t n = 0; n < count; n++) {
        output[n] = first_step(&f, samples, bytes, n);
    }
    FIFB_UNROLLED for (uint32_t n = 0; n < 3; n++) { filter->integrals[n] = f.integrals[n]; }
    filter->carry = f.carry, filter->z_peak = f.z.above - 1;
    fifb_set64(filter->z_sum, f.z.sum);
    return f.overload;
}

FIFB_TWIN uint32_t fifb_weigh_first16(fifb_weighting_filter *filter, const int16_t *samples,
                                      uint32_t count, int32_t *output) {
    return first(filter, (const char *)samples, sizeof *samples, count, output);
}

FIFB_TWIN uint32_t fifb_weigh_first32(fifb_weighting_filter *filter, const int32_t *samples,
                                      uint32_t count, int32_t *output) {
    return first(filter, (const char *)samples, sizeof *samples, count, output);
}

typedef struct {
    fifb_factor zeros, poles, rates;
    uint32_t partial; /* all that the next C has from the samples so far */
    uint32_t last, lower, upper;
    totals c;
    uint64_t a_sum;
} second_pass;

FIFB_INLINE void second_step(second_pass *f, int32_t sample) {
    const fifb_factor x = fifb_factor_of(sample), before = fifb_factor_of((int32_t)f->last);
    const uint32_t c = fifb_add_low(f->partial, x, f->zeros);

    f->last = c << 2;
    f->partial = fifb_add_word(fifb_add_word(0, x, f->zeros), before, f->poles);
    f->partial = fifb_add_low_in_turn(f->partial, fifb_factor_of((int32_t)f->last), f->poles);
    f->c.sum = fifb_add_square(f->c.sum, c);
    note_peak(&f->c, f->last);

    const uint32_t between = fifb_shifted(f->last, 1) - f->lower, a = between - f->upper;

    f->lower = fifb_add_low_in_turn(f->lower, fifb_factor_of((int32_t)between), f->rates);
    f->upper = fifb_add_word_in_turn(f->upper, fifb_factor_of((int32_t)(a << 2)), f->rates);
    f->a_sum = fifb_add_square(f->a_sum, a);
}

FIFB_TWIN void fifb_weigh_second(fifb_weighting_filter *filter, const int32_t *samples,
                                 uint32_t count) {
    uint32_t *memory = filter->memory;
    second_pass f = {fifb_factor_of(filter->pairs[0]),
                     fifb_factor_of(filter->pairs[1]),
                     fifb_factor_of(filter->pairs[2]),
                     memory[0],
                     memory[1],
                     memory[2],
                     memory[3],
                     totals_of(filter->c_sum, filter->c_peak),
                     fifb_get64(filter->a_sum)};

    for (; count >= STEPS; count -= STEPS, samples += STEPS) {
        FIFB_UNROLLED for (uint32_t n = 0; n < STEPS; n++) { second_step(&f, samples[n]); }
    }
    for (uint32_t n = 0; n < count; n++) {
        second_step(&f, samples[n]);
    }
    memory[0] = f.partial, memory[1] = f.last, memory[2] = f.lower, memory[3] = f.upper;
    filter->c_peak = f.c.above - 1;
    fifb_set64(filter->c_sum, f.c.sum);
    fifb_set64(filter->a_sum, f.a_sum);
}
#endif
