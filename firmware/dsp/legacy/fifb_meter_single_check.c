/* Proves a meter's table of release 0.1 safe before a kernel sees it. */
#include "fifb_check.h"
#include "fifb_meter_single_table.h"

static fifb_status check_head(const fifb_single_meter *table, uint32_t words) {
    if (words < FIFB_METER_HEAD_WORDS) {
        return FIFB_BAD_FORMAT;
    }
    if (!fifb_within(table->head.bands, 1, FIFB_METER_MAX_BANDS) ||
        !fifb_within(table->tick_bits, 0, FIFB_METER_MAX_TICK_BITS) ||
        !fifb_within(table->head.hop, 1, FIFB_METER_MAX_INTERVAL) ||
        table->head.hop % ((uint32_t)FIFB_BLOCK << table->tick_bits) != 0 || table->bank > words) {
        return FIFB_BAD_SHAPE;
    }
    const int64_t ticks = table->head.hop / FIFB_BLOCK >> table->tick_bits;

    return table->per_tick >= 0 && ticks * table->per_tick <= UINT32_MAX && table->fast_rate >= 0 &&
                   table->slow_rate >= 0
               ? FIFB_OK
               : FIFB_BAD_RANGE;
}

/* Moves *at past the probe there, which must end by `end`. */
static fifb_status check_probe(const int32_t *start, uint32_t *at, uint32_t end) {
    if (*at + FIFB_PROBE_WORDS > end) {
        return FIFB_BAD_SHAPE;
    }
    const fifb_single_probe *probe = (const fifb_single_probe *)(start + *at);
    const int32_t first = fifb_low(probe->span), count = fifb_high(probe->span);
    const bool rewinds = probe->rewind != 0;

    if (first < 0 || !fifb_within(count, 1, FIFB_METER_MAX_WEIGHTS) ||
        (uint32_t)(first + count) > fifb_head_of(start + end)->resonators ||
        !fifb_within(probe->channel, 0, fifb_head_of(start)->bands - 1)) {
        return FIFB_BAD_SHAPE;
    }
    *at += FIFB_PROBE_WORDS + 2 * (uint32_t)count + (rewinds ? FIFB_REWIND_WORDS : 0);
    if (*at > end) {
        return FIFB_BAD_SHAPE;
    }
    const int32_t *rewind = (const int32_t *)(probe->weights + count);

    return fifb_total(probe->weights, 2 * (uint32_t)count) <= FIFB_WORD_WEIGHT_LIMIT &&
                   (!rewinds || (fifb_total_of_halves(rewind, FIFB_BLOCK) <= 0xFFFF &&
                                 fifb_total_of_halves(rewind + 8, FIFB_BLOCK) <= 0xFFFF))
               ? FIFB_OK
               : FIFB_BAD_RANGE;
}

/* A channel's sum has room for 2^14 probes; this holds it to those that its shift divides by. */
static bool channels_fit(const fifb_single_meter *table, const uint32_t *probes_in_tick) {
    const fifb_single_channel *channel = table->channels;

    for (uint32_t band = 0; band < table->head.bands; band++, channel++) {
        if (!fifb_within(channel->shift, 0, 13) || channel->weight < 0 ||
            probes_in_tick[band] != (uint32_t)1 << channel->shift) {
            return false;
        }
    }
    return true;
}

fifb_status fifb_single_meter_check(const int32_t *start, uint32_t words) {
    const fifb_single_meter *table = (const fifb_single_meter *)start;
    fifb_status status = check_head(table, words);

    if (status != FIFB_OK) {
        return status;
    }
    const uint32_t end = table->bank;
    uint32_t at = FIFB_METER_HEAD_WORDS + (table->head.bands + 1) * FIFB_CHANNEL_WORDS;
    uint32_t probes_in_tick[FIFB_METER_MAX_BANDS];
    uint32_t probes = 0;

    if ((status = fifb_single_rate_check(start + end, words - end)) != FIFB_OK) {
        return status;
    }
    if (fifb_head_of(start + end)->kernel != FIFB_KERNEL_BLOCK) {
        return FIFB_BAD_FORMAT;
    }
    for (uint32_t band = 0; band < table->head.bands; band++) {
        probes_in_tick[band] = 0;
    }
    for (uint32_t period = 0; period <= table->tick_bits; period++) {
        if (!fifb_within(table->due[period], probes, FIFB_METER_MAX_PROBES)) {
            return FIFB_BAD_SHAPE;
        }
        for (; probes < table->due[period]; probes++) {
            const fifb_single_probe *probe = (const fifb_single_probe *)(start + at);

            if ((status = check_probe(start, &at, end)) != FIFB_OK) {
                return status;
            }
            probes_in_tick[probe->channel] += (uint32_t)1 << (table->tick_bits - period);
        }
    }
    return at != end                             ? FIFB_BAD_SHAPE
           : channels_fit(table, probes_in_tick) ? FIFB_OK
                                                 : FIFB_BAD_RANGE;
}
