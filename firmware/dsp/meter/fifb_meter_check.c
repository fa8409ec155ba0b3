/* Proves a meter's table safe before a kernel sees it. */
#include "fifb_check.h"
#include "fifb_meter_parts.h"

static fifb_status check_head(const int32_t *table, uint32_t words) {
#if FIFB_WITH_TREE_METER
    if (fifb_kernel_of(table, words) == FIFB_KERNEL_TREE_METER) {
        return fifb_tree_check_head(table, words);
    }
#endif
#if FIFB_WITH_STAGED_METER
    return fifb_cascade_check_head(table, words, FIFB_KERNEL_STAGED_METER);
#else
    (void)table, (void)words;
    return FIFB_BAD_FORMAT;
#endif
}

/* `own_words` are the meter's, which have been shown to begin inside the table. */
static fifb_status check_bands(const int32_t *table, uint32_t words, uint32_t own_words) {
    const uint32_t first_sum = fifb_timing_at(table) + FIFB_TIMING_WORDS + FIFB_BAND_SUM;

#if FIFB_WITH_TREE_METER
    if (fifb_is_tree(table)) {
        const fifb_tree *tree = (const fifb_tree *)table;
        const fifb_broad *broad = fifb_broad_of(table);

        if (tree->buffers != tree->timing + own_words) {
            return FIFB_BAD_SHAPE;
        }
        const fifb_tree_shape shape = {first_sum, FIFB_BAND_WORDS,
                                       (uint32_t)(broad->rest - table) + broad->trace,
                                       fifb_broadband_step_samples(broad)};

        return fifb_tree_check(tree, words, &shape);
    }
#endif
    (void)words;
#if FIFB_WITH_STAGED_METER
    const fifb_cascade_shape shape = {own_words, first_sum, FIFB_BAND_WORDS,
                                      fifb_head_of(table)->bands, 0};

    return fifb_cascade_check((const fifb_staged *)table, &shape);
#else
    (void)first_sum, (void)own_words;
    return FIFB_BAD_FORMAT;
#endif
}

static bool times_fit(const int32_t *table) {
    const fifb_timing *timing = fifb_timing_of(table);
    const uint32_t tick = timing->tick;
    const uint64_t interval = fifb_get64(timing->interval) >> FIFB_TIMING_FRACTION_BITS;

    return fifb_within(tick, FIFB_STAGE_BLOCK, 0x10000) && fifb_is_power_of_two(tick) &&
           tick >= fifb_broadband_step_samples(fifb_broad_of(table)) && interval >= tick &&
           interval >= fifb_head_of(table)->hop &&
           interval < (uint64_t)tick * FIFB_TIMING_MAX_TICKS &&
           timing->lead / tick < FIFB_TIMING_MAX_TICKS;
}

fifb_status fifb_meter_check(const int32_t *table, uint32_t words) {
    fifb_status status = check_head(table, words);

    if (status != FIFB_OK) {
        return status;
    }
    const uint32_t band_words =
        FIFB_TIMING_WORDS + (fifb_head_of(table)->bands + 1) * FIFB_BAND_WORDS;

    if (fifb_timing_at(table) + band_words + FIFB_WORDS_OF(fifb_broad) > words ||
        fifb_broadband_words(fifb_broad_of(table)) == 0) {
        return FIFB_BAD_SHAPE;
    }
    status = check_bands(table, words, band_words + fifb_broadband_words(fifb_broad_of(table)));
    if (status != FIFB_OK) {
        return status;
    }
    return fifb_broadband_check(fifb_broad_of(table)) && times_fit(table) ? FIFB_OK
                                                                          : FIFB_BAD_RANGE;
}
