/* The meter program: feeds the bands and the weighting filters, and keeps their time. */
#include "fifb_meter_parts.h"

#if FIFB_WITH_SINGLE_RATE_METER
#include "fifb_meter_single_table.h"
#endif

#define POSITION_MASK 0xFFFFFFu
#define NOT_HOLDING UINT32_MAX /* as the count of held samples */
#define UNSETTLED_SAMPLES 0x10000
#define ONE_SAMPLE ((uint64_t)1 << FIFB_TIMING_FRACTION_BITS)

static bool is_single_rate(const int32_t *table) {
    return FIFB_WITH_SINGLE_RATE_METER && fifb_head_of(table)->kernel == FIFB_KERNEL_METER;
}

static fifb_status check(const int32_t *table, uint32_t words) {
#if FIFB_WITH_SINGLE_RATE_METER
    if (fifb_kernel_of(table, words) == FIFB_KERNEL_METER) {
        return fifb_single_meter_check(table, words);
    }
#endif
    return fifb_meter_check(table, words);
}

/* Puts the filters in the state that a constant input would leave. A loop's stay as they are. */
FIFB_APART void settle(int32_t *table, int32_t input) {
    fifb_broadband_settle(fifb_broad_of(table), input);
#if FIFB_WITH_TREE_METER
    if (fifb_is_tree(table)) {
        fifb_tree_settle((fifb_tree *)table, input);
    }
#endif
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
    meter->held_count = 0;
#if FIFB_WITH_SINGLE_RATE_METER
    if (is_single_rate(table)) {
        fifb_single_meter_reset(meter);
        return;
    }
#endif
    fifb_timing *timing = fifb_timing_of(table);

#if FIFB_WITH_TREE_METER
    if (fifb_is_tree(table)) {
        ((fifb_tree *)table)->zeros = 0;
    }
#endif
#if FIFB_WITH_STAGED_METER
    if (!fifb_is_tree(table)) {
        fifb_cascade_reset((fifb_staged *)table);
        meter->held_count = ((fifb_staged *)table)->from_offset ? 0 : NOT_HOLDING;
    }
#endif
    settle(table, 0);
    fifb_bands_reset(timing, fifb_head_of(table)->bands);
    fifb_broadband_reset(fifb_broad_of(table));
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
    if (!FIFB_USUALLY(!ends)) {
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
    const fifb_timing *timing = fifb_timing_of(meter->table);
    uint32_t frames = 0;

    for (meter_time now = time_of(timing); samples_to_end(timing, now) <= count; frames++) {
        count -= (uint32_t)samples_to_end(timing, now);
        now = advance(timing, now, samples_to_end(timing, now), true);
    }
    return frames;
}

/* Runs the bands and the weighting filters, in an order in which neither overwrites what the other
 * needs. Returns whether digital silence has let them ring out. */
FIFB_INLINE bool run_filters(int32_t *table, fifb_broad *broad, fifb_samples samples,
                             uint32_t position, uint32_t unsettled) {
    const uint32_t at = position & (fifb_broadband_step_samples(broad) - 1);

#if FIFB_WITH_TREE_METER
    if (fifb_is_tree(table)) {
        fifb_tree *tree = (fifb_tree *)table;

        fifb_broadband_run(broad, samples, at, unsettled);
        fifb_tree_run(tree, samples, position);
        return tree->zeros == tree->settle;
    }
#endif
#if FIFB_WITH_STAGED_METER
    for (fifb_samples rest = samples; rest.count > 0;) {
        fifb_cascade_run((fifb_staged *)table, &rest, rest.count);
    }
    fifb_broadband_run(broad, samples, at, unsettled);
    return fifb_cascade_is_asleep((fifb_staged *)table);
#else
    (void)table, (void)samples, (void)at, (void)unsettled;
    return false;
#endif
}

/* Runs samples that lie within one step, and follow `elapsed` others.
 *
 * One step cannot tell an offset from a low tone, so unless it began silent, Z goes on averaging
 * for a while. Rounding would keep the filters stirring for ever, so they are cleared once silence
 * has let them ring out. */
FIFB_INLINE void run(const fifb_meter *meter, fifb_timing *timing, fifb_broad *broad,
                     fifb_samples samples, uint64_t elapsed) {
    int32_t *table = meter->table;
    const uint32_t position = (uint32_t)elapsed & POSITION_MASK, end = position + samples.count;
    const uint32_t step_end = (position | (fifb_broadband_step_samples(broad) - 1)) + 1;
    const bool unsettled = elapsed < UNSETTLED_SAMPLES && meter->offset != 0;
    const bool silent = run_filters(table, broad, samples, position, unsettled ? step_end : 0);

    if (end == step_end) {
        fifb_broadband_step(broad);
        if (silent) {
            settle(table, 0);
        }
        if ((end & (timing->tick - 1)) == 0) {
            fifb_bands_tick(timing, fifb_head_of(table)->bands, end);
        }
    }
}

/* The mean of 2^bits samples under a triangular window, which keeps most sound out of it. An input
 * that begins with digital silence has an offset of 0, and any other has an odd one. */
static int32_t offset_of(const int32_t *samples, uint32_t bits) {
    const uint32_t last = ((uint32_t)1 << bits) - 1;
    uint64_t sum = 0;

    for (uint32_t n = 0; n <= last && samples[0] != 0; n++) {
        sum += fifb_product(samples[n], (int32_t)(4 * fifb_smaller(n, last - n) + 2));
    }
    return (int32_t)((int64_t)sum >> 2 * bits) | (samples[0] != 0);
}

/* Room for a step of samples, which nothing overwrites before they have been run. */
static int32_t *held_samples(int32_t *table) {
#if FIFB_WITH_TREE_METER
    if (fifb_is_tree(table)) {
        return table + ((fifb_tree *)table)->buffers;
    }
#endif
    return fifb_broadband_scratch(fifb_broad_of(table));
}

/* The first step's samples are held back until they show the input's offset, so that the filters
 * can start as if that had always been there. An excerpt can end an interval before then. Returns
 * the samples to run now. */
FIFB_APART fifb_samples hold(fifb_meter *meter, fifb_samples samples, bool ends) {
    const fifb_broad *broad = fifb_broad_of(meter->table);
    int32_t *held = held_samples(meter->table);
    uint32_t count = meter->held_count;

    for (uint32_t n = 0; n < samples.count; n++) {
        held[count++] = fifb_sample_at(samples, n);
    }
    if (count == fifb_broadband_step_samples(broad)) {
        meter->offset = offset_of(held, broad->step_bits);
        settle(meter->table, meter->offset);
        ends = true;
    }
    meter->held_count = ends ? NOT_HOLDING : count;
    return fifb_samples32(held, ends ? count : 0);
}

/* Writes the bands' levels, and then the first `extra` words of the broadband result. Returns where
 * the next frame goes. */
FIFB_APART fifb_levels *end_interval(int32_t *table, fifb_levels *frame, uint32_t extra) {
    const uint32_t bands = fifb_head_of(table)->bands;
    fifb_broad *broad = fifb_broad_of(table);
    int32_t *after = (int32_t *)(frame + bands + 1);

    (fifb_is_tree(table) ? fifb_bands_quick_frame : fifb_bands_frame)(fifb_timing_of(table), bands,
                                                                      frame);
    fifb_broadband_finish(broad);
    for (uint32_t word = 0; word < extra; word++) { /* volatile, or it would call memcpy */
        ((volatile int32_t *)after)[word] = ((const int32_t *)&broad->result)[word];
    }
    if (fifb_get64(fifb_timing_of(table)->elapsed) == fifb_timing_of(table)->lead) {
        fifb_bands_restart(fifb_timing_of(table), bands);
        fifb_broadband_restart(broad);
    }
    return (fifb_levels *)(after + extra);
}

static uint32_t process_with(fifb_meter *meter, fifb_samples samples, fifb_levels *frames,
                             uint32_t extra) {
#if FIFB_WITH_SINGLE_RATE_METER
    if (is_single_rate(meter->table)) {
        return fifb_single_meter_process(meter, samples, frames);
    }
#endif
    fifb_timing *timing = fifb_timing_of(meter->table);
    fifb_broad *broad = fifb_broad_of(meter->table);
    uint32_t written = 0;

    while (samples.count > 0) {
        const meter_time now = time_of(timing);
        const uint64_t to_end = samples_to_end(timing, now);
        const uint32_t to_step =
            (~(uint32_t)now.elapsed & (fifb_broadband_step_samples(broad) - 1)) + 1;
        fifb_samples piece = fifb_take(&samples, to_end < to_step ? (uint32_t)to_end : to_step);
        const bool ends = piece.count == to_end;
        const meter_time then = advance(timing, now, piece.count, ends);

        fifb_set64(timing->elapsed, then.elapsed);
        fifb_set64(timing->remaining, then.remaining);
        if (!FIFB_USUALLY(meter->held_count == NOT_HOLDING)) {
            piece = hold(meter, piece, ends);
        }
        if (FIFB_USUALLY(piece.count > 0)) {
            run(meter, timing, broad, piece, then.elapsed - piece.count);
        }
        if (!FIFB_USUALLY(!ends)) {
            frames = end_interval(meter->table, frames, extra);
            written++;
        }
    }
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
    return is_single_rate(meter->table) ? NULL : &fifb_broad_of(meter->table)->result;
}

/* `extra` is in thousandths of a dB. */
static int32_t hundredths(const int32_t *table, int32_t amplitude, int32_t extra) {
    if (amplitude <= 0) {
        return FIFB_SILENCE;
    }
    const int32_t offset =
        is_single_rate(table)
            ? -(int32_t)((uint32_t)(fifb_head_of(table)->output_bits & 31) * 60206 / 10)
            : fifb_broad_of(table)->offset;
    const int32_t level = fifb_thousandths_db(fifb_square((uint32_t)amplitude)) + offset + extra;

    return (level + (level < 0 ? -5 : 5)) / 10;
}

int32_t fifb_meter_db(const fifb_meter *meter, int32_t amplitude) {
    return hundredths(meter->table, amplitude, 0);
}

int32_t fifb_meter_exposure_db(const fifb_meter *meter) {
    const int32_t *table = meter->table;

    return is_single_rate(table) ? FIFB_SILENCE
                                 : hundredths(table, fifb_broad_of(table)->result.laeq,
                                              fifb_broad_of(table)->duration);
}

/* The host is sent the broadband levels and the trace as part of each frame. */
static uint32_t extra_words(const int32_t *table) {
    return is_single_rate(table) ? 0 : FIFB_WORDS_OF(fifb_broadband) + fifb_broad_of(table)->trace;
}

static uint32_t process(fifb_meter *meter, fifb_samples samples, fifb_levels *frames) {
    return process_with(meter, samples, frames, extra_words(meter->table));
}

static uint32_t frame_words(const int32_t *table) {
    return (fifb_head_of(table)->bands + 1) * FIFB_WORDS_OF(fifb_levels) + extra_words(table);
}

FIFB_PROGRAM(fifb_meter_program, fifb_meter,
             1 << FIFB_KERNEL_METER | 1 << FIFB_KERNEL_STAGED_METER | 1 << FIFB_KERNEL_TREE_METER,
             fifb_meter_init, fifb_meter_reset, frame_words, fifb_meter_frames, process, NULL);
