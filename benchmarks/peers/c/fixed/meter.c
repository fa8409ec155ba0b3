/* A meter of bands, each at the rate where it costs least. fixed/bands.py fills the table. A frame
 * has Leq, Fast and Slow for each band, as amplitudes, the highest first. */
#include "bands.h"
#include "broadband.h"
#include "halfband.h"

/* A whole meter also gives the bands' weighted total, their extremes and the broadband levels. */
#ifndef WHOLE
#define WHOLE 0
#endif

#define INPUT_SHIFT 3 /* room for what a half-band holds inside */

typedef struct {
    section poles[SECTIONS];
    scale share;          /* from its power to its part of the total's, before a shift of 16 */
    scale gain, leq_gain; /* for a power, and for the energy of an interval */
    int64_t energy;
    weighting fast, slow;
} band;

typedef struct {
    uint32_t bands;
    zeros shared;
    halfband down;
} stage;

typedef struct {
#if WHOLE
    broadband broad;
#endif
    uint32_t stage_count, band_count;
    uint32_t interval, elapsed; /* in blocks */
    uint32_t fast_rate, slow_rate;
    stage stages[STAGES]; /* stage n is at the rate over 2^n */
    root_table roots;
    uint32_t unused;
    band bands[]; /* and then one for their total */
} meter;

INLINE void integrate(const meter *table, band *which, int64_t power) {
    which->energy += power >> ENERGY_SHIFT;
    follow(&which->fast, power, table->fast_rate, WHOLE);
    follow(&which->slow, power, table->slow_rate, WHOLE);
}

APART void report(meter *table, int32_t *frame) {
    const band *const end = table->bands + table->band_count + WHOLE;

    for (band *next = table->bands; next != end; next++) {
        *frame++ = amplitude_of(next->energy, &next->leq_gain, table->roots);
        *frame++ = amplitude_of(next->fast.now, &next->gain, table->roots);
        *frame++ = amplitude_of(next->slow.now, &next->gain, table->roots);
        next->energy = 0;
    }
#if WHOLE
    for (band *next = table->bands; next != end; next++) {
        frame = report_extremes(&next->fast, &next->gain, table->roots, frame);
        frame = report_extremes(&next->slow, &next->gain, table->roots, frame);
    }
    report_broadband(&table->broad, table->roots, frame);
#endif
}

APART void halve_input(halfband *filter, const int32_t *in, int32_t *out) {
    const halving how = {.allpasses = 2, .in_shift = INPUT_SHIFT, .out_shift = 1, .turn = 8};

    halve(filter, how, in, BLOCK, out);
}

uint32_t process(void *given, const int32_t *samples, int32_t *frame) {
    meter *const table = given;
    band *next = table->bands;
    int32_t for_bands[BLOCK], lower[BLOCK], *spare = lower;
    const int32_t *stream = samples;
    int64_t total = 0;

    for (uint32_t n = 0, count = BLOCK;; n++, count /= 2, stream = spare, spare += count) {
        stage *const now = table->stages + n;

        run_zeros(&now->shared, stream, count, for_bands);
        for (const band *const end = next + now->bands; next != end; next++) {
            const int64_t power = run_band(next->poles, for_bands, count) << n >> 1;

            integrate(table, next, power);
            total += WHOLE ? part_of(power, next->share.mantissa) >> next->share.shift : 0;
        }
        if (n + 1 == table->stage_count) {
            break;
        } else if (n == 0) {
            halve_input(&now->down, stream, spare);
        } else {
            halve_stage(&now->down, stream, count, spare);
        }
    }
#if WHOLE
    integrate(table, next, total);
    for (uint32_t start = 0; start < BLOCK; start += STEP) {
        run_step(&table->broad, samples + start);
    }
#else
    (void)total;
#endif
    if (++table->elapsed < table->interval) {
        return 0;
    }
    table->elapsed = 0;
    report(table, frame);
    return 1;
}
