/* The portable twin of fifb_weighting.S, which gives the formulas and number formats. */
#include "fifb_passes.h"
#include "fifb_weighting.h"

#if FIFB_TWINS
/* What is kept of one weighted signal. */
typedef struct {
    uint32_t sum[2];
    uint32_t peak;
} totals;

FIFB_INLINE totals totals_of(const int32_t *sum, uint32_t peak) {
    return (totals){{(uint32_t)sum[0], (uint32_t)sum[1]}, peak};
}

FIFB_INLINE void keep_sum(int32_t *sum, const totals *from) {
    sum[0] = (int32_t)from->sum[0], sum[1] = (int32_t)from->sum[1];
}

FIFB_INLINE void add_peaks(totals *to, const fifb_run *values, uint32_t count, uint32_t shift) {
    uint32_t peak = to->peak;

    FIFB_UNROLLED for (uint32_t n = 0; n < count; n++) {
        const uint32_t magnitude = fifb_quick_magnitude((int32_t)(values[n] << shift));

        peak = magnitude > peak ? magnitude : peak;
        FIFB_PIN(peak);
    }
    to->peak = peak;
}

typedef struct {
    int32_t z_rate, c_rate;
    uint32_t near; /* no sample that is further than this from full scale is an overload */
    uint32_t carry, integrals[3];
    totals z;
} first_pass;

/* Returns x less the integral, and adds `rate` times that to the integral and the carry. */
FIFB_INLINE uint32_t high_pass(first_pass *f, uint32_t x, uint32_t number, int32_t rate) {
    uint32_t y = x - f->integrals[number];

    FIFB_PIN(y);
    f->integrals[number] = fifb_add_carried(f->integrals[number], (int32_t)y, rate, &f->carry);
    FIFB_PIN(f->integrals[number]);
    return y;
}

FIFB_APART uint32_t overloads(int32_t x, int32_t margin) {
    uint32_t overload = 0;

    fifb_add_clamped(x, (int32_t)fifb_times_low((uint32_t)x, margin), &overload);
    return overload;
}

FIFB_INLINE uint32_t first_run(first_pass *f, const void *samples, uint32_t bytes, uint32_t count,
                               int32_t *output) {
    fifb_run z[FIFB_RUN];
    uint32_t overload = 0;

    FIFB_UNROLLED for (uint32_t n = 0; n < count; n++) {
        const int32_t x = bytes == 2 ? ((const int16_t *)samples)[n] * (int32_t)65536
                                     : ((const int32_t *)samples)[n];

        if (!FIFB_USUALLY((uint32_t)x + (0x80000000u + f->near) > 2 * f->near)) {
            overload |= overloads(x, f->z_rate);
        }
        const uint32_t y = high_pass(f, (uint32_t)(x >> FIFB_WEIGHTING_SHIFT), 0, f->z_rate);

        z[n] = y;
        output[n] = (int32_t)high_pass(f, high_pass(f, y << 2, 1, f->c_rate), 2, f->c_rate);
    }
    fifb_add_squares(f->z.sum, z, count);
    add_peaks(&f->z, z, count, 0);
    return overload;
}

FIFB_INLINE uint32_t first(fifb_weighting_filter *filter, const char *samples, uint32_t bytes,
                           uint32_t count, int32_t *output) {
    first_pass f = {filter->z_rate,
                    filter->c_rate,
                    ((uint32_t)filter->z_rate & 0x7FFF) << 15,
                    filter->carry,
                    {filter->integrals[0], filter->integrals[1], filter->integrals[2]},
                    totals_of(filter->z_sum, filter->z_peak)};
    uint32_t overload = 0;

    for (; count >= FIFB_RUN; count -= FIFB_RUN, samples += FIFB_RUN * bytes, output += FIFB_RUN) {
        overload |= first_run(&f, samples, bytes, FIFB_RUN, output);
    }
    for (; count > 0; count--, samples += bytes, output++) {
        overload |= first_run(&f, samples, bytes, 1, output);
    }
    FIFB_UNROLLED for (uint32_t n = 0; n < 3; n++) { filter->integrals[n] = f.integrals[n]; }
    filter->carry = f.carry, filter->z_peak = f.z.peak;
    keep_sum(filter->z_sum, &f.z);
    return overload;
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
    uint32_t older;   /* what the last C adds to the one after that */
    uint32_t last, lower, upper;
    totals c, a;
} second_pass;

FIFB_INLINE void second_run(second_pass *f, const int32_t *samples, uint32_t count) {
    fifb_run values[FIFB_RUN];
    uint32_t carried = 0;

    FIFB_UNROLLED for (uint32_t n = 0; n < count; n++) { /* the low-pass section's zeros */
        const fifb_factor x = fifb_factor_of(samples[n]);

        values[n] = fifb_add_low(carried, x, f->zeros);
        carried = fifb_add_word(0, x, f->zeros);
        FIFB_PIN(carried);
    }
    FIFB_UNROLLED for (uint32_t n = 0; n < count; n++) { /* and its poles */
        const uint32_t y = values[n] + f->partial;
        const fifb_factor c = fifb_factor_of((int32_t)(y << 2));

        values[n] = y;
        f->last = y << 2;
        f->partial = fifb_add_low(f->older, c, f->poles);
        f->older = fifb_add_word(0, c, f->poles);
        FIFB_PIN(f->partial);
        FIFB_PIN(f->older);
    }
    f->partial += carried;
    fifb_add_squares(f->c.sum, values, count);
    add_peaks(&f->c, values, count, 2);
    FIFB_UNROLLED for (uint32_t n = 0; n < count; n++) {
        const uint32_t between = fifb_shifted(values[n] << 2, 1) - f->lower, a = between - f->upper;

        values[n] = a;
        f->lower = fifb_add_low(f->lower, fifb_factor_of((int32_t)between), f->rates);
        FIFB_PIN(f->lower);
        f->upper = fifb_add_word(f->upper, fifb_factor_of((int32_t)(a << 2)), f->rates);
        FIFB_PIN(f->upper);
    }
    fifb_add_squares(f->a.sum, values, count);
}

FIFB_TWIN void fifb_weigh_second(fifb_weighting_filter *filter, const int32_t *samples,
                                 uint32_t count) {
    uint32_t *memory = filter->memory;
    second_pass f = {fifb_factor_of(filter->pairs[0]),
                     fifb_factor_of(filter->pairs[1]),
                     fifb_factor_of(filter->pairs[2]),
                     memory[0],
                     fifb_times_word(memory[1], filter->pairs[1]),
                     memory[1],
                     memory[2],
                     memory[3],
                     totals_of(filter->c_sum, filter->c_peak),
                     totals_of(filter->a_sum, 0)};

    for (; count >= FIFB_RUN; count -= FIFB_RUN, samples += FIFB_RUN) {
        second_run(&f, samples, FIFB_RUN);
    }
    for (; count > 0; count--, samples++) {
        second_run(&f, samples, 1);
    }
    memory[0] = f.partial, memory[1] = f.last, memory[2] = f.lower, memory[3] = f.upper;
    filter->c_peak = f.c.peak;
    keep_sum(filter->c_sum, &f.c);
    keep_sum(filter->a_sum, &f.a);
}
#endif
