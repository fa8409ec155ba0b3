/* The bank program: gives the bands' outputs after every hop, from a table of either kind. */
#include "fifb_program.h"

#if FIFB_WITH_SINGLE_RATE
#include "fifb_single_rate.h"
#endif

#if FIFB_WITH_STAGES
#include "fifb_cascade.h"

static bool is_staged(const int32_t *table) {
    return fifb_head_of(table)->kernel == FIFB_KERNEL_STAGES;
}

static fifb_status check_staged(const int32_t *table, uint32_t words) {
    const fifb_status status = fifb_cascade_check_head(table, words, FIFB_KERNEL_STAGES);

    if (status != FIFB_OK) {
        return status;
    }
    const fifb_cascade_shape shape = {0, 0, 1, 0, fifb_head_of(table)->bands};

    return fifb_cascade_check((const fifb_staged *)table, &shape);
}

static uint32_t process_staged(fifb_bank *bank, fifb_samples samples, fifb_complex *frames) {
    fifb_staged *table = (fifb_staged *)bank->table;
    uint32_t written = 0;

    while (samples.count > 0) {
        bank->until_frame -= fifb_cascade_run(table, &samples, bank->until_frame);
        if (bank->until_frame == 0) {
            (table->plain ? fifb_window_plain : fifb_cascade_frame)(table, frames);
            frames += table->head.bands;
            written++;
            bank->until_frame = table->head.hop;
        }
    }
    return written;
}
#endif

static fifb_status check(const int32_t *table, uint32_t words) {
#if FIFB_WITH_STAGES
    if (fifb_kernel_of(table, words) == FIFB_KERNEL_STAGES) {
        return check_staged(table, words);
    }
#endif
#if FIFB_WITH_SINGLE_RATE
    return fifb_single_rate_check(table, words);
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
    bank->until_frame = fifb_head_of(bank->table)->hop;
    bank->held_count = 0;
#if FIFB_WITH_STAGES
    if (is_staged(bank->table)) {
        fifb_cascade_reset((fifb_staged *)bank->table);
        return;
    }
#endif
#if FIFB_WITH_SINGLE_RATE
    fifb_single_rate_clear((fifb_loop *)bank->table);
#endif
}

uint32_t fifb_frames(const fifb_bank *bank, uint32_t count) {
    return fifb_frames_in(count, bank->until_frame - bank->held_count,
                          fifb_head_of(bank->table)->hop);
}

static uint32_t process(fifb_bank *bank, fifb_samples samples, fifb_complex *frames) {
#if FIFB_WITH_STAGES
    if (is_staged(bank->table)) {
        return process_staged(bank, samples, frames);
    }
#endif
#if FIFB_WITH_SINGLE_RATE
    return fifb_single_rate_process(bank, samples, frames);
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
    return fifb_head_of(table)->bands * FIFB_WORDS_OF(fifb_complex);
}

FIFB_PROGRAM(fifb_bank_program, fifb_bank,
             1 << FIFB_KERNEL_DIRECT | 1 << FIFB_KERNEL_WIDE | 1 << FIFB_KERNEL_BLOCK |
                 1 << FIFB_KERNEL_STAGES,
             fifb_init, fifb_reset, frame_words, fifb_frames, process, NULL);
