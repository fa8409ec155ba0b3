/* Runs the single-rate meter tables of release 0.1, and gives the bits that it gave. */
#include "fifb_check.h"
#include "fifb_kernels.h"
#include "fifb_levels.h"

enum { LEQ, FAST, SLOW, FAST_MAX, FAST_MIN, SLOW_MAX, SLOW_MIN };

#define NO_MINIMUM UINT64_MAX

static uint64_t get(const int32_t *channel, uint32_t word) { return fifb_get64(channel + word); }

static void set(int32_t *channel, uint32_t word, uint64_t value) {
    fifb_set64(channel + word, value);
}

static uint32_t level(uint32_t which) { return FIFB_CHANNEL_LEVELS + 2 * which; }

/* power * factor / 2^31, rounded down. */
static uint64_t scale(uint64_t power, int32_t factor) {
    return ((power >> 32) * (uint32_t)factor << 1) +
           ((uint64_t)(uint32_t)power * (uint32_t)factor >> 31);
}

/* Rounded down, in the same time for any value. */
static int32_t square_root(uint64_t power) {
    uint32_t root = 0;

    for (uint32_t bit = (uint32_t)1 << 30; bit != 0; bit >>= 1) {
        root |= (uint64_t)(root | bit) * (root | bit) <= power ? bit : 0;
    }
    return (int32_t)root;
}

static void follow(int32_t *channel, uint64_t power, int32_t rate, uint32_t now, uint32_t max) {
    const uint64_t old = get(channel, level(now));
    const uint64_t value = old - scale(old, rate) + scale(power, rate);
    const uint64_t highest = get(channel, level(max)), lowest = get(channel, level(max + 1));

    set(channel, level(now), value);
    set(channel, level(max), value > highest ? value : highest);
    set(channel, level(max + 1), value < lowest ? value : lowest);
}

static void tick(int32_t *table) {
    const uint32_t bands = (uint32_t)table[FIFB_HEAD_BANDS];
    int32_t *channel = table + FIFB_METER_HEAD_WORDS;
    uint64_t total = 0;

    for (uint32_t band = 0; band <= bands; band++, channel += FIFB_CHANNEL_WORDS) {
        uint64_t power = total;

        if (band < bands) {
            power = get(channel, FIFB_CHANNEL_SUM) >> channel[FIFB_CHANNEL_SHIFT];
            total += 2 * scale(power, channel[FIFB_CHANNEL_WEIGHT]);
            set(channel, FIFB_CHANNEL_SUM, 0);
        }
        set(channel, level(LEQ),
            get(channel, level(LEQ)) + scale(power, table[FIFB_METER_PER_TICK]));
        follow(channel, power, table[FIFB_METER_FAST_RATE], FAST, FAST_MAX);
        follow(channel, power, table[FIFB_METER_SLOW_RATE], SLOW, SLOW_MAX);
    }
}

static void start_interval(int32_t *channel) {
    set(channel, level(LEQ), 0);
    set(channel, level(FAST_MAX), 0);
    set(channel, level(SLOW_MAX), 0);
    set(channel, level(FAST_MIN), NO_MINIMUM);
    set(channel, level(SLOW_MIN), NO_MINIMUM);
}

static fifb_levels *end_interval(int32_t *table, fifb_levels *frame) {
    int32_t *channel = table + FIFB_METER_HEAD_WORDS;

    for (int32_t band = 0; band <= table[FIFB_HEAD_BANDS]; band++, frame++) {
        frame->leq = square_root(get(channel, level(LEQ)));
        frame->fast = square_root(get(channel, level(FAST)));
        frame->slow = square_root(get(channel, level(SLOW)));
        frame->fast_max = square_root(get(channel, level(FAST_MAX)));
        frame->fast_min = square_root(get(channel, level(FAST_MIN)));
        frame->slow_max = square_root(get(channel, level(SLOW_MAX)));
        frame->slow_min = square_root(get(channel, level(SLOW_MIN)));
        start_interval(channel);
        channel += FIFB_CHANNEL_WORDS;
    }
    return frame;
}

void fifb_single_meter_reset(fifb_meter *meter) {
    int32_t *table = meter->table, *channel = table + FIFB_METER_HEAD_WORDS;
    fifb_bank bank;

    bank.table = table + table[FIFB_METER_BANK];
    fifb_reset(&bank);
    for (int32_t band = 0; band <= table[FIFB_HEAD_BANDS]; band++, channel += FIFB_CHANNEL_WORDS) {
        set(channel, FIFB_CHANNEL_SUM, 0);
        set(channel, level(FAST), 0);
        set(channel, level(SLOW), 0);
        start_interval(channel);
    }
    meter->blocks = meter->held_count = 0;
}

uint32_t fifb_single_meter_frames(const fifb_meter *meter, uint32_t count) {
    const uint32_t interval = (uint32_t)meter->table[FIFB_HEAD_HOP];

    return fifb_frames_in(count, interval - meter->blocks * FIFB_BLOCK - meter->held_count,
                          interval);
}

/* Returns whether the block ends an interval. */
static uint32_t run_block(fifb_meter *meter, const int16_t *samples) {
    int32_t *table = meter->table, *channels = table + FIFB_METER_HEAD_WORDS;
    int32_t *bank = table + table[FIFB_METER_BANK];
    const uint32_t blocks = ++meter->blocks, tick_bits = (uint32_t)table[FIFB_METER_TICK_BITS];
    uint32_t saturated = fifb_block_run(bank, samples, FIFB_BLOCK), period = 0;

    while (period < tick_bits && (blocks >> period & 1) == 0) {
        period++;
    }
    if (table[FIFB_METER_DUE + period] > 0) {
        saturated |=
            fifb_probes_run(bank, channels + (table[FIFB_HEAD_BANDS] + 1) * FIFB_CHANNEL_WORDS,
                            (uint32_t)table[FIFB_METER_DUE + period], channels);
    }
    meter->saturations += saturated;
    if (period == tick_bits) {
        tick(table);
    }
    return blocks * FIFB_BLOCK == (uint32_t)table[FIFB_HEAD_HOP];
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
            frames = end_interval(meter->table, frames);
            meter->blocks = 0;
            written++;
        }
    }
    return written;
}

uint32_t fifb_single_meter_process(fifb_meter *meter, fifb_samples samples, fifb_levels *frames) {
    const uint32_t channels = (uint32_t)meter->table[FIFB_HEAD_BANDS] + 1;
    int16_t scratch[FIFB_BLOCK];
    uint32_t written = 0;

    while (samples.count > 0) {
        const fifb_samples piece = fifb_take16(&samples, scratch);

        written += process16(meter, piece.next, piece.count, frames + written * channels);
    }
    return written;
}
