/* The bank program: feeds a stream of samples to a table's kernel, and takes a frame after every
 * hop. */
#include "fifb_check.h"
#include "fifb_kernels.h"
#include "fifb_program.h"

#if FIFB_WITH_SINGLE_RATE
static uint32_t state_word(int32_t kernel) {
    return kernel == FIFB_KERNEL_BLOCK  ? FIFB_BLOCK_STATE
           : kernel == FIFB_KERNEL_WIDE ? FIFB_WIDE_STATE
                                        : FIFB_DIRECT_STATE;
}

static void clear_states(int32_t *table) {
    const int32_t kernel = table[FIFB_HEAD_KERNEL];
    int32_t *record = table + FIFB_HEAD_WORDS;

    for (int32_t i = 0; i < table[FIFB_HEAD_RESONATORS]; i++) {
        record[state_word(kernel)] = 0;
        if (kernel != FIFB_KERNEL_DIRECT) {
            record[state_word(kernel) + 1] = 0;
        }
        if (kernel == FIFB_KERNEL_BLOCK) {
            record[FIFB_BLOCK_COARSE] = 0;
        }
        record += fifb_record_words(kernel);
    }
    table[FIFB_HEAD_FEEDBACK] = 0;
    if (kernel == FIFB_KERNEL_WIDE) {
        table[FIFB_HEAD_CARRY] = 0;
    }
}

/* With no input, the block kernel's rounding keeps its states stirring by one coarse step for ever.
 * This ends that limit cycle: it clears them if a block is silent and they are no larger. */
static void settle(int32_t *table, const int16_t *block) {
    const int32_t *coarse = table + FIFB_HEAD_WORDS + FIFB_BLOCK_COARSE;
    int32_t stirring = 0;

    for (uint32_t i = 0; i < FIFB_BLOCK; i++) {
        if (block[i] != 0) {
            return;
        }
    }
    for (int32_t i = 0; i < table[FIFB_HEAD_RESONATORS]; i++, coarse += FIFB_BLOCK_WORDS) {
        if (*coarse != 0) {
            if (!fifb_within(fifb_low(*coarse), -1, 1) || !fifb_within(fifb_high(*coarse), -1, 1)) {
                return;
            }
            stirring = 1;
        }
    }
    if (stirring) {
        clear_states(table);
    }
}

/* Runs whole blocks where they lie, and gathers anything less. Returns the samples taken. */
static uint32_t feed_blocks(fifb_bank *bank, const int16_t *samples, uint32_t count) {
    uint32_t taken = fifb_smaller(count, bank->until_frame) / FIFB_BLOCK * FIFB_BLOCK;
    uint32_t length = taken;

    if (bank->held_count > 0 || taken == 0) {
        length = fifb_smaller(bank->until_frame, FIFB_BLOCK);
        taken = fifb_smaller(count, length - bank->held_count);
        for (uint32_t i = 0; i < taken; i++) {
            bank->held[bank->held_count + i] = samples[i];
        }
        bank->held_count += taken;
        if (bank->held_count < length) {
            return taken;
        }
        for (uint32_t i = length; i < FIFB_BLOCK; i++) {
            bank->held[i] = 0;
        }
        bank->held_count = 0;
        samples = bank->held;
    }
    bank->saturations += fifb_block_run(bank->table, samples, length);
    bank->until_frame -= length;
    bank->since_check += length;
    if (bank->until_frame == 0 && bank->since_check >= FIFB_BLOCK_SETTLE_SAMPLES) {
        bank->since_check = 0;
        settle(bank->table, samples + (length - 1) / FIFB_BLOCK * FIFB_BLOCK);
    }
    return taken;
}

static uint32_t feed_samples(fifb_bank *bank, const int16_t *samples, uint32_t count) {
    const uint32_t taken = fifb_smaller(count, bank->until_frame);

    bank->saturations += bank->table[FIFB_HEAD_KERNEL] == FIFB_KERNEL_DIRECT
                             ? fifb_direct_run(bank->table, samples, taken)
                             : fifb_wide_run(bank->table, samples, taken);
    bank->until_frame -= taken;
    return taken;
}

static uint32_t process16(fifb_bank *bank, const int16_t *samples, uint32_t count,
                          fifb_complex *frames) {
    const int32_t *table = bank->table, *records = table + FIFB_HEAD_WORDS;
    const int32_t kernel = table[FIFB_HEAD_KERNEL];
    const fifb_windows windows = {
        .states = records + state_word(kernel),
        .stride = fifb_record_words(kernel) * (uint32_t)sizeof(int32_t),
        .entries = records + fifb_record_words(kernel) * (uint32_t)table[FIFB_HEAD_RESONATORS],
        .bands = (uint32_t)table[FIFB_HEAD_BANDS],
    };
    uint32_t written = 0;

    while (count > 0) {
        const uint32_t taken = kernel == FIFB_KERNEL_BLOCK ? feed_blocks(bank, samples, count)
                                                           : feed_samples(bank, samples, count);

        samples += taken;
        count -= taken;
        if (bank->until_frame == 0) {
            if (kernel == FIFB_KERNEL_DIRECT) {
                fifb_window_q15(&windows, frames);
            } else {
                fifb_window_q31(&windows, frames);
            }
            frames += windows.bands;
            written++;
            bank->until_frame = (uint32_t)table[FIFB_HEAD_HOP];
        }
    }
    return written;
}

static uint32_t process_single_rate(fifb_bank *bank, fifb_samples samples, fifb_complex *frames) {
    int16_t scratch[FIFB_BLOCK];
    uint32_t written = 0;

    while (samples.count > 0) {
        const fifb_samples piece = fifb_take16(&samples, scratch);

        written += process16(bank, piece.next, piece.count,
                             frames + written * (uint32_t)bank->table[FIFB_HEAD_BANDS]);
    }
    return written;
}
#endif

#if FIFB_WITH_STAGES
#include "fifb_cascade.h"

static bool is_staged(const int32_t *table) {
    return table[FIFB_HEAD_KERNEL] == FIFB_KERNEL_STAGES;
}

static fifb_status check_staged(const int32_t *table, uint32_t words) {
    const fifb_status status = fifb_cascade_check_head(table, words, FIFB_KERNEL_STAGES);

    if (status != FIFB_OK) {
        return status;
    }
    const fifb_cascade_shape shape = {0, 0, 1, 0, (uint32_t)table[FIFB_HEAD_BANDS]};

    return fifb_cascade_check(table, &shape);
}

static uint32_t process_staged(fifb_bank *bank, fifb_samples samples, fifb_complex *frames) {
    int32_t *table = bank->table;
    uint32_t written = 0;

    while (samples.count > 0) {
        bank->until_frame -= fifb_cascade_run(table, &samples, bank->until_frame);
        if (bank->until_frame == 0) {
            (table[FIFB_STAGED_PLAIN] ? fifb_window_plain : fifb_cascade_frame)(table, frames);
            frames += table[FIFB_HEAD_BANDS];
            written++;
            bank->until_frame = (uint32_t)table[FIFB_HEAD_HOP];
        }
    }
    return written;
}
#endif

static fifb_status check(const int32_t *table, uint32_t words) {
#if FIFB_WITH_STAGES
    if (words > FIFB_HEAD_KERNEL && is_staged(table)) {
        return check_staged(table, words);
    }
#endif
#if FIFB_WITH_SINGLE_RATE
    return fifb_check_table(table, words);
#else
    return FIFB_BAD_FORMAT;
#endif
}

fifb_status fifb_init(fifb_bank *bank, int32_t *table, uint32_t words) {
    const fifb_status status = check(table, words);

    if (status == FIFB_OK) {
        bank->table = table;
        fifb_reset(bank);
    }
    return status;
}

void fifb_reset(fifb_bank *bank) {
    bank->since_check = 0;
    bank->saturations = 0;
    bank->until_frame = (uint32_t)bank->table[FIFB_HEAD_HOP];
    bank->held_count = 0;
#if FIFB_WITH_STAGES
    if (is_staged(bank->table)) {
        fifb_cascade_reset(bank->table);
        return;
    }
#endif
#if FIFB_WITH_SINGLE_RATE
    clear_states(bank->table);
#endif
}

uint32_t fifb_frames(const fifb_bank *bank, uint32_t count) {
    return fifb_frames_in(count, bank->until_frame - bank->held_count,
                          (uint32_t)bank->table[FIFB_HEAD_HOP]);
}

static uint32_t process(fifb_bank *bank, fifb_samples samples, fifb_complex *frames) {
#if FIFB_WITH_STAGES
    if (is_staged(bank->table)) {
        return process_staged(bank, samples, frames);
    }
#endif
#if FIFB_WITH_SINGLE_RATE
    return process_single_rate(bank, samples, frames);
#else
    return 0;
#endif
}

uint32_t fifb_process(fifb_bank *bank, const int16_t *samples, uint32_t count,
                      fifb_complex *frames) {
    return process(bank, fifb_samples16(samples, count), frames);
}

uint32_t fifb_process32(fifb_bank *bank, const int32_t *samples, uint32_t count,
                        fifb_complex *frames) {
    return process(bank, fifb_samples32(samples, count), frames);
}

static uint32_t frame_words(const int32_t *table) {
    return (uint32_t)table[FIFB_HEAD_BANDS] * (uint32_t)(sizeof(fifb_complex) / sizeof(int32_t));
}

FIFB_PROGRAM(fifb_bank_program, fifb_bank,
             1 << FIFB_KERNEL_DIRECT | 1 << FIFB_KERNEL_WIDE | 1 << FIFB_KERNEL_BLOCK |
                 1 << FIFB_KERNEL_STAGES,
             fifb_init, fifb_reset, frame_words, fifb_frames, process, NULL);
