/* Feeds a stream of samples to a single-rate kernel, and takes a frame after every hop. */
#include "fifb_single_rate.h"

#include "fifb_check.h"

static fifb_loop *loop_of(const fifb_bank *bank) { return (fifb_loop *)bank->table; }

static uint32_t state_word(int32_t kernel) {
    return kernel == FIFB_KERNEL_BLOCK  ? FIFB_BLOCK_STATE
           : kernel == FIFB_KERNEL_WIDE ? FIFB_WIDE_STATE
                                        : FIFB_DIRECT_STATE;
}

void fifb_single_rate_clear(fifb_loop *loop) {
    const int32_t kernel = loop->head.kernel;
    fifb_direct_record *direct = fifb_records_of(loop);
    fifb_wide_record *wide = fifb_records_of(loop);
    fifb_block_record *block = fifb_records_of(loop);

    for (uint32_t i = 0; i < loop->head.resonators; i++) {
        if (kernel == FIFB_KERNEL_DIRECT) {
            direct[i].state = 0;
        } else if (kernel == FIFB_KERNEL_WIDE) {
            wide[i].state.re = wide[i].state.im = 0;
        } else {
            block[i].state.re = block[i].state.im = block[i].coarse = 0;
        }
    }
    loop->feedback = 0;
    if (kernel == FIFB_KERNEL_WIDE) {
        loop->carry = 0;
    }
}

/* With no input, the block kernel's rounding keeps its states stirring by one coarse step for ever.
 * This ends that limit cycle: it clears them if a block is silent and they are no larger. */
static void settle(fifb_loop *loop, const int16_t *block) {
    const fifb_block_record *records = fifb_records_of(loop);
    bool stirring = false;

    for (uint32_t i = 0; i < FIFB_BLOCK; i++) {
        if (block[i] != 0) {
            return;
        }
    }
    for (uint32_t i = 0; i < loop->head.resonators; i++) {
        const int32_t coarse = records[i].coarse;

        if (coarse != 0) {
            if (!fifb_within(fifb_low(coarse), -1, 1) || !fifb_within(fifb_high(coarse), -1, 1)) {
                return;
            }
            stirring = true;
        }
    }
    if (stirring) {
        fifb_single_rate_clear(loop);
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
    bank->saturations += fifb_block_run(loop_of(bank), samples, length);
    bank->until_frame -= length;
    bank->since_check += length;
    if (bank->until_frame == 0 && bank->since_check >= FIFB_BLOCK_SETTLE_SAMPLES) {
        bank->since_check = 0;
        settle(loop_of(bank), samples + (length - 1) / FIFB_BLOCK * FIFB_BLOCK);
    }
    return taken;
}

static uint32_t feed_samples(fifb_bank *bank, const int16_t *samples, uint32_t count) {
    const uint32_t taken = fifb_smaller(count, bank->until_frame);

    bank->saturations += loop_of(bank)->head.kernel == FIFB_KERNEL_DIRECT
                             ? fifb_direct_run(loop_of(bank), samples, taken)
                             : fifb_wide_run(loop_of(bank), samples, taken);
    bank->until_frame -= taken;
    return taken;
}

static uint32_t process16(fifb_bank *bank, const int16_t *samples, uint32_t count,
                          fifb_complex *frames) {
    const fifb_head *head = &loop_of(bank)->head;
    const int32_t kernel = head->kernel, *records = fifb_records_of(loop_of(bank));
    const fifb_windows windows = {
        .states = records + state_word(kernel),
        .stride = fifb_record_words(kernel) * (uint32_t)sizeof(int32_t),
        .entries = (const fifb_entry *)(records + fifb_record_words(kernel) * head->resonators),
        .bands = head->bands,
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
            bank->until_frame = head->hop;
        }
    }
    return written;
}

uint32_t fifb_single_rate_process(fifb_bank *bank, fifb_samples samples, fifb_complex *frames) {
    int16_t scratch[FIFB_BLOCK];
    uint32_t written = 0;

    while (samples.count > 0) {
        const fifb_samples piece = fifb_take16(&samples, scratch);

        written +=
            process16(bank, piece.next, piece.count, frames + written * loop_of(bank)->head.bands);
    }
    return written;
}
