/* The meter program: feeds the stages and the weighting filters, and keeps their time. */
#include "fifb_broadband.h"
#include "fifb_cascade.h"
#include "fifb_check.h"
#include "fifb_levels.h"
#include "fifb_power.h"
#include "fifb_program.h"

#define ONE_SAMPLE ((uint64_t)1 << FIFB_LEVELS_TIME_BITS)

static bool is_single_rate(const int32_t *table) {
    return FIFB_WITH_SINGLE_RATE_METER && table[FIFB_HEAD_KERNEL] == FIFB_KERNEL_METER;
}

static int32_t *settings_of(int32_t *table) { return table + fifb_cascade_own(table); }

static uint32_t broadband_at(const int32_t *table) {
    return fifb_cascade_own(table) + FIFB_LEVELS_WORDS +
           ((uint32_t)table[FIFB_HEAD_BANDS] + 1) * FIFB_BAND_WORDS;
}

static bool times_fit(const int32_t *table) {
    const int32_t *own = table + fifb_cascade_own(table);
    const uint32_t tick = (uint32_t)own[FIFB_LEVELS_TICK];
    const uint64_t interval = fifb_get64(own + FIFB_LEVELS_INTERVAL) >> FIFB_LEVELS_TIME_BITS;

    return tick >= FIFB_STAGE_BLOCK && tick <= 0x10000 && (tick & (tick - 1)) == 0 &&
           tick >> table[broadband_at(table) + FIFB_BROAD_STEP_BITS] > 0 && interval >= tick &&
           interval >= (uint32_t)table[FIFB_HEAD_HOP] &&
           interval < (uint64_t)tick * FIFB_LEVELS_MAX_TICKS &&
           (uint32_t)own[FIFB_LEVELS_LEAD] / tick < FIFB_LEVELS_MAX_TICKS;
}

static fifb_status check(const int32_t *table, uint32_t words) {
#if FIFB_WITH_SINGLE_RATE_METER
    if (words > FIFB_HEAD_KERNEL && is_single_rate(table)) {
        return fifb_check_meter(table, words);
    }
#endif
    fifb_status status = fifb_cascade_check_head(table, words, FIFB_KERNEL_STAGED_METER);

    if (status != FIFB_OK) {
        return status;
    }
    const uint32_t own = fifb_cascade_own(table), broad = broadband_at(table);

    if (broad + FIFB_BROAD_WORDS > words || fifb_broadband_words(table + broad) == 0) {
        return FIFB_BAD_SHAPE;
    }
    const fifb_cascade_shape shape = {
        .own_words = broad - own + fifb_broadband_words(table + broad),
        .first_sum = own + FIFB_LEVELS_WORDS + FIFB_BAND_SUM,
        .sum_stride = FIFB_BAND_WORDS,
        .sums = (uint32_t)table[FIFB_HEAD_BANDS],
        .entries = 0,
    };

    if ((status = fifb_cascade_check(table, &shape)) != FIFB_OK) {
        return status;
    }
    return fifb_broadband_check(table + broad) && times_fit(table) ? FIFB_OK : FIFB_BAD_RANGE;
}

fifb_status fifb_meter_init(fifb_meter *meter, int32_t *table, uint32_t words) {
    const fifb_status status = check(table, words);

    if (status == FIFB_OK) {
        meter->table = table;
        fifb_meter_reset(meter);
    }
    return status;
}

void fifb_meter_reset(fifb_meter *meter) {
    int32_t *table = meter->table;

    meter->saturations = 0;
#if FIFB_WITH_SINGLE_RATE_METER
    if (is_single_rate(table)) {
        fifb_single_meter_reset(meter);
        return;
    }
#endif
    int32_t *own = settings_of(table);
    const uint32_t lead = (uint32_t)own[FIFB_LEVELS_LEAD];

    fifb_cascade_reset(table);
    fifb_levels_reset(own, (uint32_t)table[FIFB_HEAD_BANDS]);
    fifb_broadband_reset(table + broadband_at(table));
    fifb_set64(own + FIFB_LEVELS_ELAPSED, 0);
    fifb_set64(own + FIFB_LEVELS_REMAINING,
               lead > 0 ? lead * ONE_SAMPLE : fifb_get64(own + FIFB_LEVELS_INTERVAL));
}

/* Where the meter stands in time. */
typedef struct {
    uint64_t elapsed;
    uint64_t remaining;
} meter_time;

static meter_time time_of(const int32_t *own) {
    return (meter_time){fifb_get64(own + FIFB_LEVELS_ELAPSED),
                        fifb_get64(own + FIFB_LEVELS_REMAINING)};
}

/* An interval ends with the first sample that takes the time to its end or beyond. */
static uint64_t samples_to_end(const int32_t *own, meter_time now) {
    const uint64_t whole = (now.remaining + ONE_SAMPLE - 1) >> FIFB_LEVELS_TIME_BITS;
    const uint64_t stop = fifb_get64(own + FIFB_LEVELS_STOP);

    return stop > now.elapsed && stop - now.elapsed < whole ? stop - now.elapsed : whole;
}

/* Moves on by `count` samples, which end the interval if `ends`. */
static meter_time advance(const int32_t *own, meter_time now, uint64_t count, bool ends) {
    now.elapsed += count;
    now.remaining -= count * ONE_SAMPLE;
    if (ends) {
        now.remaining = fifb_get64(own + FIFB_LEVELS_INTERVAL) +
                        (now.elapsed == fifb_get64(own + FIFB_LEVELS_STOP) ? 0 : now.remaining);
    }
    return now;
}

uint32_t fifb_meter_frames(const fifb_meter *meter, uint32_t count) {
#if FIFB_WITH_SINGLE_RATE_METER
    if (is_single_rate(meter->table)) {
        return fifb_single_meter_frames(meter, count);
    }
#endif
    const int32_t *own = settings_of(meter->table);
    uint32_t frames = 0;

    for (meter_time now = time_of(own); samples_to_end(own, now) <= count; frames++) {
        count -= (uint32_t)samples_to_end(own, now);
        now = advance(own, now, samples_to_end(own, now), true);
    }
    return frames;
}

/* Runs samples up to the end of a step at most, and no more than `most`. Returns the number run. */
static uint32_t run(int32_t *table, fifb_samples *samples, uint64_t most) {
    int32_t *own = settings_of(table), *broad = table + broadband_at(table);
    const uint32_t step = (uint32_t)1 << broad[FIFB_BROAD_STEP_BITS];
    const uint32_t to_step = step - ((uint32_t)table[FIFB_STAGED_POSITION] & (step - 1));
    fifb_samples taken = *samples;

    taken.count = fifb_cascade_run(table, samples, most < to_step ? (uint32_t)most : to_step);
    fifb_broadband_run(broad, taken);
    if (taken.count == to_step) {
        const uint32_t position = (uint32_t)table[FIFB_STAGED_POSITION];

        fifb_broadband_step(broad);
        if (table[FIFB_STAGED_ZEROS] == table[FIFB_STAGED_SETTLE]) {
            fifb_broadband_clear_filters(broad);
        }
        if ((position & ((uint32_t)own[FIFB_LEVELS_TICK] - 1)) == 0) {
            fifb_levels_tick(own, (uint32_t)table[FIFB_HEAD_BANDS], position);
        }
    }
    return taken.count;
}

/* Each frame is the bands' levels and then the first `extra` words of the broadband result. */
static uint32_t process_with(fifb_meter *meter, fifb_samples samples, fifb_levels *frames,
                             uint32_t extra) {
#if FIFB_WITH_SINGLE_RATE_METER
    if (is_single_rate(meter->table)) {
        return fifb_single_meter_process(meter, samples, frames);
    }
#endif
    int32_t *table = meter->table, *own = settings_of(table), *broad = table + broadband_at(table);
    const uint32_t bands = (uint32_t)table[FIFB_HEAD_BANDS];
    meter_time now = time_of(own);
    uint32_t written = 0;

    while (samples.count > 0) {
        const uint64_t to_end = samples_to_end(own, now);
        const uint32_t taken = run(table, &samples, to_end);

        now = advance(own, now, taken, taken == to_end);
        if (taken == to_end) {
            volatile int32_t *after = (int32_t *)(frames + bands + 1); /* or it would call memcpy */

            fifb_levels_frame(own, bands, frames);
            fifb_broadband_finish(broad);
            for (uint32_t word = 0; word < extra; word++) {
                after[word] = broad[FIFB_BROAD_RESULT + word];
            }
            frames = (fifb_levels *)((int32_t *)(frames + bands + 1) + extra);
            written++;
            if (now.elapsed == (uint32_t)own[FIFB_LEVELS_LEAD]) {
                fifb_levels_restart(own, bands);
                fifb_broadband_restart(broad);
            }
        }
    }
    fifb_set64(own + FIFB_LEVELS_ELAPSED, now.elapsed);
    fifb_set64(own + FIFB_LEVELS_REMAINING, now.remaining);
    return written;
}

uint32_t fifb_meter_process(fifb_meter *meter, const int16_t *samples, uint32_t count,
                            fifb_levels *frames) {
    return process_with(meter, fifb_samples16(samples, count), frames, 0);
}

uint32_t fifb_meter_process32(fifb_meter *meter, const int32_t *samples, uint32_t count,
                              fifb_levels *frames) {
    return process_with(meter, fifb_samples32(samples, count), frames, 0);
}

const fifb_broadband *fifb_meter_broadband(const fifb_meter *meter) {
    const int32_t *table = meter->table;

    return is_single_rate(table)
               ? NULL
               : (const fifb_broadband *)(table + broadband_at(table) + FIFB_BROAD_RESULT);
}

/* `extra` is in thousandths of a dB. */
static int32_t hundredths(const int32_t *table, int32_t amplitude, int32_t extra) {
    if (amplitude <= 0) {
        return FIFB_SILENCE;
    }
    const int32_t offset =
        is_single_rate(table)
            ? -(int32_t)((uint32_t)(table[FIFB_HEAD_OUTPUT_BITS] & 31) * 60206 / 10)
            : table[broadband_at(table) + FIFB_BROAD_OFFSET];
    const int32_t level =
        fifb_thousandths_db((uint64_t)amplitude * (uint32_t)amplitude) + offset + extra;

    return (level + (level < 0 ? -5 : 5)) / 10;
}

int32_t fifb_meter_db(const fifb_meter *meter, int32_t amplitude) {
    return hundredths(meter->table, amplitude, 0);
}

int32_t fifb_meter_exposure_db(const fifb_meter *meter) {
    const int32_t *table = meter->table;

    return is_single_rate(table) ? FIFB_SILENCE
                                 : hundredths(table, fifb_meter_broadband(meter)->laeq,
                                              table[broadband_at(table) + FIFB_BROAD_DURATION]);
}

/* The host is sent the broadband levels and the trace as part of each frame. */
static uint32_t extra_words(const int32_t *table) {
    return is_single_rate(table) ? 0
                                 : FIFB_BROAD_WORDS - FIFB_BROAD_RESULT +
                                       (uint32_t)table[broadband_at(table) + FIFB_BROAD_TRACE];
}

static uint32_t process(fifb_meter *meter, fifb_samples samples, fifb_levels *frames) {
    return process_with(meter, samples, frames, extra_words(meter->table));
}

static uint32_t frame_words(const int32_t *table) {
    return ((uint32_t)table[FIFB_HEAD_BANDS] + 1) *
               (uint32_t)(sizeof(fifb_levels) / sizeof(int32_t)) +
           extra_words(table);
}

FIFB_PROGRAM(fifb_meter_program, fifb_meter, 1 << FIFB_KERNEL_METER | 1 << FIFB_KERNEL_STAGED_METER,
             fifb_meter_init, fifb_meter_reset, frame_words, fifb_meter_frames, process, NULL);
