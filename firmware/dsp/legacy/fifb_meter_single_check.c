/* Proves a meter's table safe, as fifb_check.c does a bank's. */
#include "fifb_check.h"
#include "fifb_kernels.h"
#include "fifb_meter.h"

static fifb_status check_head(const int32_t *table, uint32_t words) {
    if (words < FIFB_METER_HEAD_WORDS || table[FIFB_HEAD_FORMAT] != FIFB_TABLE_FORMAT ||
        table[FIFB_HEAD_KERNEL] != FIFB_KERNEL_METER) {
        return FIFB_BAD_FORMAT;
    }
    if (!fifb_within(table[FIFB_HEAD_BANDS], 1, FIFB_METER_MAX_BANDS) ||
        !fifb_within(table[FIFB_METER_TICK_BITS], 0, FIFB_METER_MAX_TICK_BITS) ||
        !fifb_within(table[FIFB_HEAD_HOP], 1, FIFB_METER_MAX_INTERVAL) ||
        table[FIFB_HEAD_HOP] % ((int32_t)FIFB_BLOCK << table[FIFB_METER_TICK_BITS]) != 0 ||
        (uint32_t)table[FIFB_METER_BANK] > words) {
        return FIFB_BAD_SHAPE;
    }
    const int64_t ticks = table[FIFB_HEAD_HOP] / FIFB_BLOCK >> table[FIFB_METER_TICK_BITS];

    return table[FIFB_METER_PER_TICK] >= 0 && ticks * table[FIFB_METER_PER_TICK] <= UINT32_MAX &&
                   table[FIFB_METER_FAST_RATE] >= 0 && table[FIFB_METER_SLOW_RATE] >= 0
               ? FIFB_OK
               : FIFB_BAD_RANGE;
}

/* Moves *at past the probe there, which must end by `end`. */
static fifb_status check_probe(const int32_t *table, uint32_t *at, uint32_t end) {
    if (*at + FIFB_PROBE_WORDS > end) {
        return FIFB_BAD_SHAPE;
    }
    const int32_t *probe = table + *at, *weights = probe + FIFB_PROBE_WORDS;
    const int32_t first = fifb_low(*probe), count = fifb_high(*probe);
    const bool rewinds = probe[FIFB_PROBE_REWIND] != 0;

    if (first < 0 || !fifb_within(count, 1, FIFB_METER_MAX_WEIGHTS) ||
        first + count > table[end + FIFB_HEAD_RESONATORS] ||
        !fifb_within(probe[FIFB_PROBE_CHANNEL], 0, table[FIFB_HEAD_BANDS] - 1)) {
        return FIFB_BAD_SHAPE;
    }
    *at += FIFB_PROBE_WORDS + 2 * (uint32_t)count + (rewinds ? FIFB_REWIND_WORDS : 0);
    if (*at > end) {
        return FIFB_BAD_SHAPE;
    }
    const int32_t *rewind = weights + 2 * count;

    return fifb_total(weights, 2 * (uint32_t)count) <= FIFB_WORD_WEIGHT_LIMIT &&
                   (!rewinds || (fifb_total_of_halves(rewind, FIFB_BLOCK) <= 0xFFFF &&
                                 fifb_total_of_halves(rewind + 8, FIFB_BLOCK) <= 0xFFFF))
               ? FIFB_OK
               : FIFB_BAD_RANGE;
}

/* A channel's sum has room for 2^14 probes; this holds it to those that its shift divides by. */
static bool channels_fit(const int32_t *table, const uint32_t *probes_in_tick) {
    const int32_t *channel = table + FIFB_METER_HEAD_WORDS;

    for (int32_t band = 0; band < table[FIFB_HEAD_BANDS]; band++, channel += FIFB_CHANNEL_WORDS) {
        if (!fifb_within(channel[FIFB_CHANNEL_SHIFT], 0, 13) || channel[FIFB_CHANNEL_WEIGHT] < 0 ||
            probes_in_tick[band] != (uint32_t)1 << channel[FIFB_CHANNEL_SHIFT]) {
            return false;
        }
    }
    return true;
}

fifb_status fifb_check_meter(const int32_t *table, uint32_t words) {
    fifb_status status = check_head(table, words);

    if (status != FIFB_OK) {
        return status;
    }
    const uint32_t end = (uint32_t)table[FIFB_METER_BANK];
    uint32_t at =
        FIFB_METER_HEAD_WORDS + ((uint32_t)table[FIFB_HEAD_BANDS] + 1) * FIFB_CHANNEL_WORDS;
    uint32_t probes_in_tick[FIFB_METER_MAX_BANDS];
    int32_t probes = 0;

    if ((status = fifb_check_table(table + end, words - end)) != FIFB_OK) {
        return status;
    }
    if (table[end + FIFB_HEAD_KERNEL] != FIFB_KERNEL_BLOCK) {
        return FIFB_BAD_FORMAT;
    }
    for (int32_t band = 0; band < table[FIFB_HEAD_BANDS]; band++) {
        probes_in_tick[band] = 0;
    }
    for (int32_t period = 0; period <= table[FIFB_METER_TICK_BITS]; period++) {
        if (!fifb_within(table[FIFB_METER_DUE + period], probes, FIFB_METER_MAX_PROBES)) {
            return FIFB_BAD_SHAPE;
        }
        for (; probes < table[FIFB_METER_DUE + period]; probes++) {
            const uint32_t start = at;

            if ((status = check_probe(table, &at, end)) != FIFB_OK) {
                return status;
            }
            probes_in_tick[table[start + FIFB_PROBE_CHANNEL]] +=
                (uint32_t)1 << (table[FIFB_METER_TICK_BITS] - period);
        }
    }
    return at != end                             ? FIFB_BAD_SHAPE
           : channels_fit(table, probes_in_tick) ? FIFB_OK
                                                 : FIFB_BAD_RANGE;
}
