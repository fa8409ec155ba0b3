/* The meter program: feeds the bands and the weighting filters, and keeps their time.
 *
 * Its table is a staged one. Its own words are a fifb_timing with its bands, and a fifb_broad. */
#include "fifb_band_levels.h"
#include "fifb_broadband.h"
#include "fifb_cascade.h"
#include "fifb_check.h"
#include "fifb_program.h"

#if FIFB_WITH_SINGLE_RATE_METER
#include "fifb_meter_single_table.h"
#endif

#define ONE_SAMPLE ((uint64_t)1 << FIFB_TIMING_FRACTION_BITS)

static bool is_single_rate(const int32_t *table) {
    return FIFB_WITH_SINGLE_RATE_METER && fifb_head_of(table)->kernel == FIFB_KERNEL_METER;
}

static fifb_timing *timing_of(const int32_t *table) {
    return (fifb_timing *)(table + fifb_cascade_own((const fifb_staged *)table));
}

static fifb_broad *broad_of(const int32_t *table) {
    return (fifb_broad *)(timing_of(table)->bands + fifb_head_of(table)->bands + 1);
}

static bool times_fit(const int32_t *table) {
    const fifb_timing *timing = timing_of(table);
    const uint32_t tick = timing->tick;
    const uint64_t interval = fifb_get64(timing->interval) >> FIFB_TIMING_FRACTION_BITS;

    return fifb_within(tick, FIFB_STAGE_BLOCK, 0x10000) && fifb_is_power_of_two(tick) &&
           tick >= fifb_broadband_step_samples(broad_of(table)) && interval >= tick &&
           interval >= fifb_head_of(table)->hop &&
           interval < (uint64_t)tick * FIFB_TIMING_MAX_TICKS &&
           timing->lead / tick < FIFB_TIMING_MAX_TICKS;
}

static fifb_status check(const int32_t *table, uint32_t words) {
#if FIFB_WITH_SINGLE_RATE_METER
    if (fifb_kernel_of(table, words) == FIFB_KERNEL_METER) {
        return fifb_single_meter_check(table, words);
    }
#endif
    fifb_status status = fifb_cascade_check_head(table, words, FIFB_KERNEL_STAGED_METER);

    if (status != FIFB_OK) {
        return status;
    }
    const fifb_staged *staged = (const fifb_staged *)table;
    const uint32_t own = fifb_cascade_own(staged), bands = staged->head.bands;
    const uint32_t band_words = FIFB_TIMING_WORDS + (bands + 1) * FIFB_BAND_WORDS;

    if (own + band_words + FIFB_WORDS_OF(fifb_broad) > words ||
        fifb_broadband_words(broad_of(table)) == 0) {
        return FIFB_BAD_SHAPE;
    }
    const fifb_cascade_shape shape = {
        .own_words = band_words + fifb_broadband_words(broad_of(table)),
        .first_sum = own + FIFB_TIMING_WORDS + FIFB_BAND_SUM,
        .sum_stride = FIFB_BAND_WORDS,
        .sums = bands,
        .entries = 0,
    };

    if ((status = fifb_cascade_check(staged, &shape)) != FIFB_OK) {
        return status;
    }
    return fifb_broadband_check(broad_of(table)) && times_fit(table) ? FIFB_OK : FIFB_BAD_RANGE;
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
    meter->offset = 0;
#if FIFB_WITH_SINGLE_RATE_METER
    if (is_single_rate(table)) {
        fifb_single_meter_reset(meter);
        return;
    }
#endif
    fifb_timing *timing = timing_of(table);

    fifb_cascade_reset((fifb_staged *)table);
    fifb_bands_reset(timing, fifb_head_of(table)->bands);
    fifb_broadband_reset(broad_of(table));
    fifb_set64(timing->elapsed, 0);
    fifb_set64(timing->remaining,
               timing->lead > 0 ? timing->lead * ONE_SAMPLE : fifb_get64(timing->interval));
}

/* Where the meter stands in time. */
typedef struct {
    uint64_t elapsed;
    uint64_t remaining;
} meter_time;

static meter_time time_of(const fifb_timing *timing) {
    return (meter_time){fifb_get64(timing->elapsed), fifb_get64(timing->remaining)};
}

/* An interval ends with the first sample that takes the time to its end or beyond. */
static uint64_t samples_to_end(const fifb_timing *timing, meter_time now) {
    const uint64_t whole = (now.remaining + ONE_SAMPLE - 1) >> FIFB_TIMING_FRACTION_BITS;
    const uint64_t stop = fifb_get64(timing->stop);

    return stop > now.elapsed && stop - now.elapsed < whole ? stop - now.elapsed : whole;
}

/* Moves on by `count` samples, which end the interval if `ends`. */
static meter_time advance(const fifb_timing *timing, meter_time now, uint64_t count, bool ends) {
    now.elapsed += count;
    now.remaining -= count * ONE_SAMPLE;
    if (ends) {
        now.remaining = fifb_get64(timing->interval) +
                        (now.elapsed == fifb_get64(timing->stop) ? 0 : now.remaining);
    }
    return now;
}

uint32_t fifb_meter_frames(const fifb_meter *meter, uint32_t count) {
#if FIFB_WITH_SINGLE_RATE_METER
    if (is_single_rate(meter->table)) {
        return fifb_single_meter_frames(meter, count);
    }
#endif
    const fifb_timing *timing = timing_of(meter->table);
    uint32_t frames = 0;

    for (meter_time now = time_of(timing); samples_to_end(timing, now) <= count; frames++) {
        count -= (uint32_t)samples_to_end(timing, now);
        now = advance(timing, now, samples_to_end(timing, now), true);
    }
    return frames;
}

/* Runs samples that lie within one step, and follow `elapsed` others. One step cannot tell an
 * offset from a low tone, so if there seemed to be one, Z goes on averaging for a while. */
static void run(const fifb_meter *meter, fifb_samples samples, uint64_t elapsed) {
    fifb_staged *staged = (fifb_staged *)meter->table;
    fifb_timing *timing = timing_of(meter->table);
    fifb_broad *broad = broad_of(meter->table);
    const uint32_t step = fifb_broadband_step_samples(broad);
    const bool unsettled = meter->offset != 0 && elapsed < 0x10000;

    for (fifb_samples rest = samples; rest.count > 0;) {
        fifb_cascade_run(staged, &rest, rest.count);
    }
    fifb_broadband_run(broad, samples, unsettled ? ((uint32_t)elapsed | (step - 1)) + 1 : 0);
    if ((staged->position & (step - 1)) == 0) {
        fifb_broadband_step(broad);
        if (fifb_cascade_is_asleep(staged)) {
            fifb_broadband_settle(broad, 0);
        }
        if ((staged->position & (timing->tick - 1)) == 0) {
            fifb_bands_tick(timing, staged->head.bands, staged->position);
        }
    }
}

/* The mean of 2^bits samples under a triangular window, which keeps most sound out of it. An input
 * that begins with digital silence has no offset. */
static int32_t offset_of(const int32_t *samples, uint32_t bits) {
    const uint32_t last = ((uint32_t)1 << bits) - 1;
    uint64_t sum = 0;

    for (uint32_t n = 0; n <= last && samples[0] != 0; n++) {
        sum += fifb_product(samples[n], (int32_t)(4 * fifb_smaller(n, last - n) + 2));
    }
    return (int32_t)((int64_t)sum >> 2 * bits);
}

/* The first step's samples are held back until they show the input's offset, so that the filters
 * can start as if that had always been there. An excerpt can end an interval before then. */
static void start(fifb_meter *meter, fifb_samples samples, uint32_t held, bool ends) {
    fifb_broad *broad = broad_of(meter->table);
    int32_t *scratch = fifb_broadband_scratch(broad);

    for (uint32_t n = 0; n < samples.count; n++) {
        scratch[held++] = fifb_sample_at(samples, n);
    }
    if (held == fifb_broadband_step_samples(broad)) {
        meter->offset = offset_of(scratch, broad->step_bits);
        fifb_broadband_settle(broad, meter->offset);
    } else if (!ends) {
        return;
    }
    run(meter, fifb_samples32(scratch, held), 0);
}

/* Each frame is the bands' levels and then the first `extra` words of the broadband result. */
static uint32_t process_with(fifb_meter *meter, fifb_samples samples, fifb_levels *frames,
                             uint32_t extra) {
#if FIFB_WITH_SINGLE_RATE_METER
    if (is_single_rate(meter->table)) {
        return fifb_single_meter_process(meter, samples, frames);
    }
#endif
    int32_t *table = meter->table;
    fifb_timing *timing = timing_of(table);
    fifb_broad *broad = broad_of(table);
    const uint32_t bands = fifb_head_of(table)->bands, step = fifb_broadband_step_samples(broad);
    meter_time now = time_of(timing);
    uint32_t written = 0;

    while (samples.count > 0) {
        const uint64_t to_end = samples_to_end(timing, now);
        const uint32_t to_step = step - ((uint32_t)now.elapsed & (step - 1));
        const fifb_samples piece =
            fifb_take(&samples, to_end < to_step ? (uint32_t)to_end : to_step);
        const bool ends = piece.count == to_end;

        if (now.elapsed < step && ((const fifb_staged *)table)->position == 0) {
            start(meter, piece, (uint32_t)now.elapsed, ends);
        } else {
            run(meter, piece, now.elapsed);
        }
        now = advance(timing, now, piece.count, ends);
        if (ends) {
            volatile int32_t *after = (int32_t *)(frames + bands + 1); /* or it would call memcpy */

            fifb_bands_frame(timing, bands, frames);
            fifb_broadband_finish(broad);
            for (uint32_t word = 0; word < extra; word++) {
                after[word] = ((const int32_t *)&broad->result)[word];
            }
            frames = (fifb_levels *)((int32_t *)(frames + bands + 1) + extra);
            written++;
            if (now.elapsed == timing->lead) {
                fifb_bands_restart(timing, bands);
                fifb_broadband_restart(broad);
            }
        }
    }
    fifb_set64(timing->elapsed, now.elapsed);
    fifb_set64(timing->remaining, now.remaining);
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
    return is_single_rate(meter->table) ? NULL : &broad_of(meter->table)->result;
}

/* `extra` is in thousandths of a dB. */
static int32_t hundredths(const int32_t *table, int32_t amplitude, int32_t extra) {
    if (amplitude <= 0) {
        return FIFB_SILENCE;
    }
    const int32_t offset =
        is_single_rate(table)
            ? -(int32_t)((uint32_t)(fifb_head_of(table)->output_bits & 31) * 60206 / 10)
            : broad_of(table)->offset;
    const int32_t level = fifb_thousandths_db(fifb_square((uint32_t)amplitude)) + offset + extra;

    return (level + (level < 0 ? -5 : 5)) / 10;
}

int32_t fifb_meter_db(const fifb_meter *meter, int32_t amplitude) {
    return hundredths(meter->table, amplitude, 0);
}

int32_t fifb_meter_exposure_db(const fifb_meter *meter) {
    const int32_t *table = meter->table;

    return is_single_rate(table)
               ? FIFB_SILENCE
               : hundredths(table, broad_of(table)->result.laeq, broad_of(table)->duration);
}

/* The host is sent the broadband levels and the trace as part of each frame. */
static uint32_t extra_words(const int32_t *table) {
    return is_single_rate(table) ? 0 : FIFB_WORDS_OF(fifb_broadband) + broad_of(table)->trace;
}

static uint32_t process(fifb_meter *meter, fifb_samples samples, fifb_levels *frames) {
    return process_with(meter, samples, frames, extra_words(meter->table));
}

static uint32_t frame_words(const int32_t *table) {
    return (fifb_head_of(table)->bands + 1) * FIFB_WORDS_OF(fifb_levels) + extra_words(table);
}

FIFB_PROGRAM(fifb_meter_program, fifb_meter, 1 << FIFB_KERNEL_METER | 1 << FIFB_KERNEL_STAGED_METER,
             fifb_meter_init, fifb_meter_reset, frame_words, fifb_meter_frames, process, NULL);
