/* Proves a single-rate table safe before a kernel sees it, whatever the input and the state. */
#include "fifb_check.h"
#include "fifb_single_rate.h"

static bool direct_record_fits(const fifb_direct_record *record) {
    const uint32_t room = 0xFFFF, rotation = fifb_total_of_halves(&record->rotation, 2);

    return rotation + fifb_magnitude(fifb_low(record->gain)) <= room &&
           rotation + fifb_magnitude(fifb_high(record->gain)) <= room;
}

bool fifb_wide_record_fits(const fifb_wide_record *record) {
    const uint64_t rotation = fifb_total(&record->rotation, 2);

    return rotation + fifb_magnitude(record->gain.re) <= FIFB_WORD_WEIGHT_LIMIT &&
           rotation + fifb_magnitude(record->gain.im) <= FIFB_WORD_WEIGHT_LIMIT;
}

static bool block_record_fits(const fifb_block_record *record, bool real_gains) {
    return fifb_total_of_halves(record->cosines, FIFB_BLOCK / 2) <= 0xFFFF &&
           fifb_total_of_halves(record->sines, FIFB_BLOCK / 2) <= 0xFFFF &&
           fifb_total(&record->gain, 2) <= 0x80000000u &&
           fifb_total(&record->rotation, 2) <= 0xC0000000u &&
           fifb_total(&record->short_rotation, 2) <= 0xC0000000u &&
           !(real_gains && record->gain.im != 0);
}

static uint64_t feedback_gains(const fifb_loop *loop) {
    return (uint64_t)fifb_magnitude(loop->feedback_gain) * loop->head.resonators;
}

bool fifb_wide_head_fits(const fifb_loop *loop) {
    const uint64_t input = fifb_magnitude(loop->input_gain);

    return (input << 16) + feedback_gains(loop) <= FIFB_WORD_WEIGHT_LIMIT;
}

static bool head_fits(const fifb_loop *loop) {
    const uint32_t input = fifb_magnitude(loop->input_gain);

    switch (loop->head.kernel) {
    case FIFB_KERNEL_DIRECT:
        return input + feedback_gains(loop) <= 0xFFFF;
    case FIFB_KERNEL_WIDE:
        return fifb_wide_head_fits(loop);
    default:
        return input <= 0x3FFF && fifb_total_of_halves(loop->solver, FIFB_BLOCK) <= 0x40000;
    }
}

static bool records_fit(const fifb_loop *loop) {
    const int32_t kernel = loop->head.kernel;
    const void *record = fifb_records_of(loop);
    bool fit = true;

    for (uint32_t i = 0; fit && i < loop->head.resonators; i++) {
        fit = kernel == FIFB_KERNEL_DIRECT ? direct_record_fits(record)
              : kernel == FIFB_KERNEL_WIDE ? fifb_wide_record_fits(record)
                                           : block_record_fits(record, loop->real_gains != 0);
        record = (const int32_t *)record + fifb_record_words(kernel);
    }
    return fit;
}

static fifb_status check_bands(const int32_t *table, uint32_t at, uint32_t words) {
    const fifb_head *head = fifb_head_of(table);

    for (uint32_t band = 0; band < head->bands; band++) {
        if (at >= words) {
            return FIFB_BAD_SHAPE;
        }
        const fifb_entry *entry = (const fifb_entry *)(table + at++);
        const int32_t first = fifb_low(entry->span), weights = fifb_high(entry->span);

        if (first < 0 || !fifb_within(weights, 1, (int32_t)head->resonators - first) ||
            2 * (uint32_t)weights > words - at) {
            return FIFB_BAD_SHAPE;
        }
        if (fifb_total(entry->weights, 2 * (uint32_t)weights) > FIFB_WORD_WEIGHT_LIMIT) {
            return FIFB_BAD_RANGE;
        }
        at += 2 * (uint32_t)weights;
    }
    return at == words ? FIFB_OK : FIFB_BAD_SHAPE;
}

fifb_status fifb_single_rate_check(const int32_t *table, uint32_t words) {
    const int32_t kernel = fifb_kernel_of(table, words);

    if (words < FIFB_HEAD_WORDS || !fifb_within(kernel, FIFB_KERNEL_DIRECT, FIFB_KERNEL_BLOCK)) {
        return FIFB_BAD_FORMAT;
    }
    const fifb_loop *loop = (const fifb_loop *)table;
    const uint32_t resonators = loop->head.resonators;

    if (!fifb_within(resonators, 2, FIFB_MAX_RESONATORS) || resonators % 2 != 0 ||
        !fifb_within(loop->head.bands, 1, FIFB_MAX_BANDS) ||
        !fifb_within(loop->head.hop, 1, FIFB_MAX_HOP)) {
        return FIFB_BAD_SHAPE;
    }
    const fifb_status status =
        check_bands(table, FIFB_HEAD_WORDS + resonators * fifb_record_words(kernel), words);

    if (status != FIFB_OK) {
        return status;
    }
    return head_fits(loop) && records_fit(loop) ? FIFB_OK : FIFB_BAD_RANGE;
}
