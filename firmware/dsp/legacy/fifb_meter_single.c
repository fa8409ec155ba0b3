/* Runs the single-rate meter tables of release 0.1, and gives the bits that it gave. */
#include "fifb_meter_single_table.h"

enum { HIGHEST, LOWEST };

static fifb_single_meter *table_of(const fifb_meter *meter) {
    return (fifb_single_meter *)meter->table;
}

static fifb_loop *bank_of(const fifb_meter *meter) {
    return (fifb_loop *)(meter->table + table_of(meter)->bank);
}

/* power * factor / 2^31, rounded down. */
static uint64_t scale(uint64_t power, int32_t factor) {
    return ((power >> 32) * (uint32_t)factor << 1) +
           ((uint64_t)(uint32_t)power * (uint32_t)factor >> 31);
}

/* Rounded down, in the same time for any value. */
static int32_t square_root(const int32_t *words) {
    const uint64_t power = fifb_get64(words);
    uint32_t root = 0;

    for (uint32_t bit = (uint32_t)1 << 30; bit != 0; bit >>= 1) {
        root |= (uint64_t)(root | bit) * (root | bit) <= power ? bit : 0;
    }
    return (int32_t)root;
}

static void follow(int32_t *now, int32_t extremes[2][2], uint64_t power, int32_t rate) {
    const uint64_t old = fifb_get64(now), value = old - scale(old, rate) + scale(power, rate);
    const uint64_t highest = fifb_get64(extremes[HIGHEST]), lowest = fifb_get64(extremes[LOWEST]);

    fifb_set64(now, value);
    fifb_set64(extremes[HIGHEST], value > highest ? value : highest);
    fifb_set64(extremes[LOWEST], value < lowest ? value : lowest);
}

static void tick(fifb_single_meter *table) {
    const uint32_t bands = table->head.bands;
    fifb_single_channel *channel = table->channels;
    uint64_t total = 0;

    for (uint32_t band = 0; band <= bands; band++, channel++) {
        uint64_t power = total;

        if (band < bands) {
            power = fifb_get64(channel->sum) >> channel->shift;
            total += 2 * scale(power, channel->weight);
            fifb_set64(channel->sum, 0);
        }
        fifb_set64(channel->leq, fifb_get64(channel->leq) + scale(power, table->per_tick));
        follow(channel->fast, channel->fast_extremes, power, table->fast_rate);
        follow(channel->slow, channel->slow_extremes, power, table->slow_rate);
    }
}

static void start_interval(fifb_single_channel *channel) {
    fifb_set64(channel->leq, 0);
    fifb_set64(channel->fast_extremes[HIGHEST], 0);
    fifb_set64(channel->slow_extremes[HIGHEST], 0);
    fifb_set64(channel->fast_extremes[LOWEST], UINT64_MAX);
    fifb_set64(channel->slow_extremes[LOWEST], UINT64_MAX);
}

static fifb_levels *end_interval(fifb_single_meter *table, fifb_levels *frame) {
    fifb_single_channel *channel = table->channels;

    for (uint32_t band = 0; band <= table->head.bands; band++, frame++) {
        frame->leq = square_root(channel->leq);
        frame->fast = square_root(channel->fast);
        frame->slow = square_root(channel->slow);
        frame->fast_max = square_root(channel->fast_extremes[HIGHEST]);
        frame->fast_min = square_root(channel->fast_extremes[LOWEST]);
        frame->slow_max = square_root(channel->slow_extremes[HIGHEST]);
        frame->slow_min = square_root(channel->slow_extremes[LOWEST]);
        start_interval(channel);
        channel++;
    }
    return frame;
}

void fifb_single_meter_reset(fifb_meter *meter) {
    fifb_single_meter *table = table_of(meter);
    fifb_single_channel *channel = table->channels;

    fifb_single_rate_clear(bank_of(meter));
    for (uint32_t band = 0; band <= table->head.bands; band++, channel++) {
        fifb_set64(channel->sum, 0);
        fifb_set64(channel->fast, 0);
        fifb_set64(channel->slow, 0);
        start_interval(channel);
    }
    meter->blocks = meter->held_count = 0;
}

uint32_t fifb_single_meter_frames(const fifb_meter *meter, uint32_t count) {
    const uint32_t interval = table_of(meter)->head.hop;

    return fifb_frames_in(count, interval - meter->blocks * FIFB_BLOCK - meter->held_count,
                          interval);
}

/* Returns whether the block ends an interval. */
static uint32_t run_block(fifb_meter *meter, const int16_t *samples) {
    fifb_single_meter *table = table_of(meter);
    fifb_loop *bank = bank_of(meter);
    const uint32_t blocks = ++meter->blocks, tick_bits = table->tick_bits;
    uint32_t saturated = fifb_block_run(bank, samples, FIFB_BLOCK), period = 0;

    while (period < tick_bits && (blocks >> period & 1) == 0) {
        period++;
    }
    if (table->due[period] > 0) {
        const void *probes = table->channels + table->head.bands + 1;

        saturated |= fifb_probes_run(bank, probes, table->due[period], table->channels);
    }
    meter->saturations += saturated;
    if (period == tick_bits) {
        tick(table);
    }
    return blocks * FIFB_BLOCK == table->head.hop;
}

static uint32_t process16(fifb_meter *meter, const int16_t *samples, uint32_t count,
                          fifb_levels *frames) {
    const int16_t *end = samples + count;
    uint32_t written = 0;

    while (samples != end) {
        const int16_t *block = samples;

        if (meter->held_count == 0 && end - samples >= FIFB_BLOCK) {
            samples += FIFB_BLOCK;
        } else {
            meter->held[meter->held_count++] = *samples++;
            if (meter->held_count < FIFB_BLOCK) {
                continue;
            }
            meter->held_count = 0;
            block = meter->held;
        }
        if (run_block(meter, block)) {
            frames = end_interval(table_of(meter), frames);
            meter->blocks = 0;
            written++;
        }
    }
    return written;
}

uint32_t fifb_single_meter_process(fifb_meter *meter, fifb_samples samples, fifb_levels *frames) {
    const uint32_t channels = table_of(meter)->head.bands + 1;
    int16_t scratch[FIFB_BLOCK];
    uint32_t written = 0;

    while (samples.count > 0) {
        const fifb_samples piece = fifb_take16(&samples, scratch);

        written += process16(meter, piece.next, piece.count, frames + written * channels);
    }
    return written;
}
