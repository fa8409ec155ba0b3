/* The equaliser program: checks its table, glides its gains, and feeds its kernel. */
#include "fifb_equalizer.h"

#include "fifb_check.h"
#include "fifb_kernels.h"
#include "fifb_program.h"

#if FIFB_WITH_GRAPHIC
#include "fifb_graphic.h"
#endif

static bool is_allpass(const int32_t *table) {
    return table[FIFB_HEAD_KERNEL] == FIFB_KERNEL_ALLPASS;
}

static bool is_graphic(const int32_t *table) {
    return table[FIFB_HEAD_KERNEL] == FIFB_KERNEL_GRAPHIC;
}

static uint32_t record_words(const int32_t *table) {
    return is_allpass(table) ? FIFB_ALLPASS_WORDS : FIFB_SUM_WORDS;
}

static uint32_t bands(const int32_t *table) { return (uint32_t)table[FIFB_HEAD_RESONATORS]; }

static int32_t *controls(int32_t *table) {
    return table + FIFB_HEAD_WORDS + bands(table) * record_words(table);
}

static fifb_status check(int32_t *table, uint32_t words) {
    if (words < FIFB_HEAD_WORDS || table[FIFB_HEAD_FORMAT] != FIFB_TABLE_FORMAT) {
        return FIFB_BAD_FORMAT;
    }
#if FIFB_WITH_GRAPHIC
    if (is_graphic(table)) {
        return fifb_graphic_check(table, words);
    }
#endif
    if (!FIFB_WITH_SYNTHESIS ||
        !fifb_within(table[FIFB_HEAD_KERNEL], FIFB_KERNEL_SUM, FIFB_KERNEL_ALLPASS)) {
        return FIFB_BAD_FORMAT;
    }
    if (!fifb_within(table[FIFB_HEAD_RESONATORS], 1, FIFB_MAX_RESONATORS) ||
        words != FIFB_HEAD_WORDS + bands(table) * (record_words(table) + FIFB_CONTROL_WORDS)) {
        return FIFB_BAD_SHAPE;
    }
    const int32_t most = table[FIFB_EQUALIZER_MAX_GAIN];
    uint64_t all_weights = 0;

    for (uint32_t i = 0; i < bands(table); i++) {
        const int32_t *control = controls(table) + i * FIFB_CONTROL_WORDS;
        const uint64_t unit = fifb_total(control + FIFB_CONTROL_UNIT_WEIGHT, 2);
        const uint64_t weight = (unit * (uint32_t)most >> FIFB_EQUALIZER_GAIN_BITS) + 2;

        if (!fifb_within(control[FIFB_CONTROL_GAIN], 0, most) || weight > INT32_MAX ||
            !fifb_wide_record_fits(table + FIFB_HEAD_WORDS + i * record_words(table))) {
            return FIFB_BAD_RANGE;
        }
        all_weights += weight;
    }
    return fifb_wide_head_fits(table) &&
                   (is_allpass(table) || all_weights <= FIFB_WORD_WEIGHT_LIMIT)
               ? FIFB_OK
               : FIFB_BAD_RANGE;
}

static int32_t present_gain(const int32_t *control, uint32_t steps_left) {
    return control[FIFB_CONTROL_GAIN] - control[FIFB_CONTROL_STEP] * (int32_t)steps_left;
}

static void apply_gains(const fifb_equalizer *equalizer) {
    int32_t *table = equalizer->table, *weight = table + FIFB_HEAD_WORDS + FIFB_EQUALIZER_WEIGHT;
    const int32_t *control = controls(table);
    const uint32_t stride = record_words(table), steps_left = equalizer->steps_left;

    for (uint32_t left = bands(table); left > 0; left--) {
        const int64_t gain = present_gain(control, steps_left);
        const int64_t re = gain * control[FIFB_CONTROL_UNIT_WEIGHT];
        const int64_t im = gain * control[FIFB_CONTROL_UNIT_WEIGHT + 1];

        weight[0] = (int32_t)(re >> FIFB_EQUALIZER_GAIN_BITS);
        weight[1] = (int32_t)(im >> FIFB_EQUALIZER_GAIN_BITS);
        weight += stride;
        control += FIFB_CONTROL_WORDS;
    }
}

fifb_status fifb_equalizer_init(fifb_equalizer *equalizer, int32_t *table, uint32_t words) {
    const fifb_status status = check(table, words);

    if (status == FIFB_OK) {
        equalizer->table = table;
#if FIFB_WITH_GRAPHIC
        if (is_graphic(table)) {
            fifb_graphic_set_gains(table, NULL);
        }
#endif
        fifb_equalizer_reset(equalizer);
    }
    return status;
}

void fifb_equalizer_reset(fifb_equalizer *equalizer) {
    int32_t *table = equalizer->table, *record = table + FIFB_HEAD_WORDS;

    equalizer->saturations = equalizer->steps_left = equalizer->until_step = equalizer->clipped = 0;
#if FIFB_WITH_GRAPHIC
    if (is_graphic(table)) {
        fifb_graphic_reset(table);
        return;
    }
#endif
    for (uint32_t i = 0; i < bands(table); i++, record += record_words(table)) {
        record[FIFB_WIDE_STATE] = record[FIFB_WIDE_STATE + 1] = 0;
        if (is_allpass(table)) {
            record[FIFB_EQUALIZER_SYNTHESIS] = record[FIFB_EQUALIZER_SYNTHESIS + 1] = 0;
        }
    }
    table[FIFB_HEAD_FEEDBACK] = table[FIFB_EQUALIZER_OUTPUT] = 0;
    apply_gains(equalizer);
}

fifb_status fifb_equalizer_set_gains(fifb_equalizer *equalizer, const int32_t *gains) {
#if FIFB_WITH_GRAPHIC
    if (is_graphic(equalizer->table)) {
        return fifb_graphic_set_gains(equalizer->table, gains);
    }
#endif
    int32_t *table = equalizer->table, *control = controls(table);

    for (uint32_t i = 0; i < bands(table); i++) {
        if (!fifb_within(gains[i], 0, table[FIFB_EQUALIZER_MAX_GAIN])) {
            return FIFB_BAD_RANGE;
        }
    }
    for (uint32_t i = 0; i < bands(table); i++, control += FIFB_CONTROL_WORDS) {
        const int32_t change = gains[i] - present_gain(control, equalizer->steps_left);

        control[FIFB_CONTROL_STEP] = change / FIFB_EQUALIZER_RAMP_STEPS;
        control[FIFB_CONTROL_GAIN] = gains[i];
    }
    equalizer->steps_left = FIFB_EQUALIZER_RAMP_STEPS;
    equalizer->until_step = FIFB_EQUALIZER_RAMP_STEP_SAMPLES;
    return FIFB_OK;
}

#if FIFB_WITH_SYNTHESIS
static void process16(fifb_equalizer *equalizer, const int16_t *samples, uint32_t count,
                      int32_t *output) {
    while (count > 0) {
        const bool gliding = equalizer->steps_left > 0;
        const uint32_t run =
            gliding && equalizer->until_step < count ? equalizer->until_step : count;

        equalizer->saturations += (is_allpass(equalizer->table) ? fifb_allpass_run : fifb_sum_run)(
            equalizer->table, samples, run, output);
        samples += run;
        output += run;
        count -= run;
        if (gliding && (equalizer->until_step -= run) == 0) {
            equalizer->steps_left--;
            equalizer->until_step = FIFB_EQUALIZER_RAMP_STEP_SAMPLES;
            apply_gains(equalizer);
        }
    }
}
#endif

static uint32_t process(fifb_equalizer *equalizer, fifb_samples samples, int32_t *output) {
    uint32_t written = 0;

#if FIFB_WITH_GRAPHIC
    if (is_graphic(equalizer->table)) {
        fifb_graphic_process(equalizer, samples, output);
        return samples.count;
    }
#endif
#if FIFB_WITH_SYNTHESIS
    while (samples.count > 0) {
        int16_t scratch[FIFB_BLOCK];
        const fifb_samples piece = fifb_take16(&samples, scratch);

        process16(equalizer, piece.next, piece.count, output + written);
        written += piece.count;
    }
#endif
    return written;
}

void fifb_equalizer_process(fifb_equalizer *equalizer, const int16_t *samples, uint32_t count,
                            int32_t *output) {
    process(equalizer, fifb_samples16(samples, count), output);
}

void fifb_equalizer_process32(fifb_equalizer *equalizer, const int32_t *samples, uint32_t count,
                              int32_t *output) {
    process(equalizer, fifb_samples32(samples, count), output);
}

static uint32_t frame_words(const int32_t *table) {
    (void)table;
    return 1;
}

static uint32_t frames(const fifb_equalizer *equalizer, uint32_t count) {
    (void)equalizer;
    return count;
}

static fifb_status control(void *state, const int32_t *gains, uint32_t count) {
    fifb_equalizer *equalizer = state;

    const int32_t *table = equalizer->table;

    return count == (is_graphic(table) ? (uint32_t)table[FIFB_HEAD_BANDS] : bands(table))
               ? fifb_equalizer_set_gains(equalizer, gains)
               : FIFB_BAD_SHAPE;
}

FIFB_PROGRAM(fifb_equalizer_program, fifb_equalizer,
             1 << FIFB_KERNEL_SUM | 1 << FIFB_KERNEL_ALLPASS | 1 << FIFB_KERNEL_GRAPHIC,
             fifb_equalizer_init, fifb_equalizer_reset, frame_words, frames, process, control);
