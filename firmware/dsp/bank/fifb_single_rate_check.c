/* Proves a table safe before a kernel sees it: every index lies inside it, and no accumulator can
 * wrap, whatever the input and the state. */
#include "fifb_check.h"

#include "fifb_kernels.h"

static uint32_t magnitude(int32_t value) {
    return value < 0 ? 0u - (uint32_t)value : (uint32_t)value;
}

uint64_t fifb_total(const int32_t *values, uint32_t count) {
    uint64_t sum = 0;

    for (uint32_t i = 0; i < count; i++) {
        sum += magnitude(values[i]);
    }
    return sum;
}

uint32_t fifb_total_of_halves(const int32_t *pairs, uint32_t count) {
    uint32_t sum = 0;

    for (uint32_t i = 0; i < count; i++) {
        sum += magnitude(fifb_half(pairs, i));
    }
    return sum;
}

static bool direct_record_fits(const int32_t *record) {
    const uint32_t room = 0xFFFF, rotation = fifb_total_of_halves(record + FIFB_DIRECT_ROTATION, 2);

    return rotation + magnitude(fifb_low(record[FIFB_DIRECT_GAIN])) <= room &&
           rotation + magnitude(fifb_high(record[FIFB_DIRECT_GAIN])) <= room;
}

bool fifb_wide_record_fits(const int32_t *record) {
    const uint64_t rotation = fifb_total(record + FIFB_WIDE_ROTATION, 2);

    return rotation + magnitude(record[FIFB_WIDE_GAIN]) <= FIFB_WORD_WEIGHT_LIMIT &&
           rotation + magnitude(record[FIFB_WIDE_GAIN + 1]) <= FIFB_WORD_WEIGHT_LIMIT;
}

static bool block_record_fits(const int32_t *record, bool real_gains) {
    return fifb_total_of_halves(record + FIFB_BLOCK_COSINES, FIFB_BLOCK / 2) <= 0xFFFF &&
           fifb_total_of_halves(record + FIFB_BLOCK_SINES, FIFB_BLOCK / 2) <= 0xFFFF &&
           fifb_total(record + FIFB_BLOCK_GAIN, 2) <= 0x80000000u &&
           fifb_total(record + FIFB_BLOCK_ROTATION, 2) <= 0xC0000000u &&
           fifb_total(record + FIFB_BLOCK_SHORT_ROTATION, 2) <= 0xC0000000u &&
           !(real_gains && record[FIFB_BLOCK_GAIN + 1] != 0);
}

static uint64_t feedback_gains(const int32_t *table) {
    return (uint64_t)magnitude(table[FIFB_HEAD_FEEDBACK_GAIN]) *
           (uint32_t)table[FIFB_HEAD_RESONATORS];
}

bool fifb_wide_head_fits(const int32_t *table) {
    const uint64_t input = magnitude(table[FIFB_HEAD_INPUT_GAIN]);

    return (input << 16) + feedback_gains(table) <= FIFB_WORD_WEIGHT_LIMIT;
}

static bool head_fits(const int32_t *table) {
    const uint32_t input = magnitude(table[FIFB_HEAD_INPUT_GAIN]);

    switch (table[FIFB_HEAD_KERNEL]) {
    case FIFB_KERNEL_DIRECT:
        return input + feedback_gains(table) <= 0xFFFF;
    case FIFB_KERNEL_WIDE:
        return fifb_wide_head_fits(table);
    default:
        return input <= 0x3FFF &&
               fifb_total_of_halves(table + FIFB_HEAD_SOLVER, FIFB_BLOCK) <= 0x40000;
    }
}

static bool records_fit(const int32_t *table) {
    const int32_t kernel = table[FIFB_HEAD_KERNEL];
    const int32_t *record = table + FIFB_HEAD_WORDS;
    bool fit = true;

    for (int32_t i = 0; fit && i < table[FIFB_HEAD_RESONATORS]; i++) {
        fit = kernel == FIFB_KERNEL_DIRECT ? direct_record_fits(record)
              : kernel == FIFB_KERNEL_WIDE
                  ? fifb_wide_record_fits(record)
                  : block_record_fits(record, table[FIFB_HEAD_REAL_GAINS] != 0);
        record += fifb_record_words(kernel);
    }
    return fit;
}

static fifb_status check_bands(const int32_t *table, uint32_t at, uint32_t words) {
    for (int32_t band = 0; band < table[FIFB_HEAD_BANDS]; band++) {
        if (at >= words) {
            return FIFB_BAD_SHAPE;
        }
        const int32_t first = fifb_low(table[at]), weights = fifb_high(table[at]);

        at++;
        if (first < 0 || !fifb_within(weights, 1, table[FIFB_HEAD_RESONATORS] - first) ||
            2 * (uint32_t)weights > words - at) {
            return FIFB_BAD_SHAPE;
        }
        if (fifb_total(table + at, 2 * (uint32_t)weights) > FIFB_WORD_WEIGHT_LIMIT) {
            return FIFB_BAD_RANGE;
        }
        at += 2 * (uint32_t)weights;
    }
    return at == words ? FIFB_OK : FIFB_BAD_SHAPE;
}

fifb_status fifb_check_table(const int32_t *table, uint32_t words) {
    if (words < FIFB_HEAD_WORDS || table[FIFB_HEAD_FORMAT] != FIFB_TABLE_FORMAT ||
        !fifb_within(table[FIFB_HEAD_KERNEL], FIFB_KERNEL_DIRECT, FIFB_KERNEL_BLOCK)) {
        return FIFB_BAD_FORMAT;
    }
    const int32_t resonators = table[FIFB_HEAD_RESONATORS];

    if (!fifb_within(resonators, 2, FIFB_MAX_RESONATORS) || resonators % 2 != 0 ||
        !fifb_within(table[FIFB_HEAD_BANDS], 1, FIFB_MAX_BANDS) ||
        !fifb_within(table[FIFB_HEAD_HOP], 1, FIFB_MAX_HOP)) {
        return FIFB_BAD_SHAPE;
    }
    const uint32_t record_words = (uint32_t)resonators * fifb_record_words(table[FIFB_HEAD_KERNEL]);
    const fifb_status status = check_bands(table, FIFB_HEAD_WORDS + record_words, words);

    if (status != FIFB_OK) {
        return status;
    }
    return head_fits(table) && records_fit(table) ? FIFB_OK : FIFB_BAD_RANGE;
}
