/* The portable twin of fifb_split.S, which gives the formulas and number formats. */
#include "fifb_in_turn.h"
#include "fifb_tree.h"

#if FIFB_TWINS
typedef enum { SHARPEN, EARLIER, LATER } branch_kind;

/* One branch at a time, so that its values fit in a small core's registers. The earlier one leaves
 * its outputs in the low buffer, where the later one finds them. */
FIFB_INLINE void run_branch(branch_kind kind, uint32_t *memory, int32_t pair, fifb_work work,
                            uint32_t *low, uint32_t *high) {
    const int32_t first = fifb_low(pair), second = fifb_high(pair);
    const uint32_t *sample = work.samples, *const end = sample + work.count;
    uint32_t last = memory[0], y = memory[1], z = memory[2];

    do {
        FIFB_UNROLLED for (uint32_t n = 0; n < FIFB_STAGE_BLOCK / 2; n++) {
            const uint32_t x = sample[2 * n], before = y;

            if (kind == SHARPEN) {
                y = last + 2 * fifb_times_low(x - y, first);
                low[2 * n] = z = before + 2 * fifb_times_low(y - z, second);
            } else if (kind == EARLIER) {
                y = last + fifb_times_low(x - y, first);
                low[n] = z = fifb_shifted(before, 1) + fifb_times_low(y - 2 * z, second);
            } else {
                const uint32_t earlier = low[n];

                y = last + fifb_times_low(x - y, first);
                z = before + fifb_times_low(y - z, second);
                high[n] = fifb_shifted(z, 1) - earlier;
                low[n] = fifb_shifted(z, 1) + earlier;
            }
            last = x;
            fifb_finished(z);
        }
        low += kind == SHARPEN ? FIFB_STAGE_BLOCK : FIFB_STAGE_BLOCK / 2;
        high += kind == LATER ? FIFB_STAGE_BLOCK / 2 : 0;
    } while ((sample += FIFB_STAGE_BLOCK) != end);
    memory[0] = last, memory[1] = y, memory[2] = z;
}

FIFB_APART void sharpen(fifb_split_job *job, uint32_t branch, fifb_work work, uint32_t *output) {
    work.samples += branch;
    run_branch(SHARPEN, job->memory[branch], job->coefficients[branch], work, output + branch,
               output);
}

FIFB_APART void split(fifb_split_job *job, fifb_work work, uint32_t *low, uint32_t *high) {
    run_branch(EARLIER, job->memory[0], job->coefficients[0], work, low, high);
    work.samples++;
    run_branch(LATER, job->memory[1], job->coefficients[1], work, low, high);
}

FIFB_TWIN void fifb_run_splits(fifb_split_job *job, uint32_t start, uint32_t end,
                               uint32_t block_mask) {
    for (fifb_work work; (work = fifb_work_of(&job->node, start, end, block_mask)).count; job++) {
        const uint32_t before = start >> fifb_low(job->node),
                       mask = block_mask >> fifb_low(job->node);
        uint32_t *low = (uint32_t *)job + fifb_low(job->outputs);

        if (fifb_high(job->outputs) == 0) {
            sharpen(job, 0, work, low + (before & mask) * FIFB_STAGE_BLOCK);
            sharpen(job, 1, work, low + (before & mask) * FIFB_STAGE_BLOCK);
        } else { /* the next buffers hold two half blocks at least */
            const uint32_t at = (before & (mask | 1)) * (FIFB_STAGE_BLOCK / 2);

            split(job, work, low + at, (uint32_t *)job + fifb_high(job->outputs) + at);
        }
    }
}

FIFB_TWIN void fifb_run_shared_zeros(fifb_zeros_job *job, uint32_t start, uint32_t end,
                                     uint32_t block_mask) {
    for (fifb_work work; (work = fifb_work_of(&job->node, start, end, block_mask)).count; job++) {
        uint32_t x4 = job->memory[0], x3 = job->memory[1], x2 = job->memory[2], x1 = job->memory[3];
        uint32_t *sample = work.samples, *const last = sample + work.count;

        do {
            FIFB_UNROLLED for (uint32_t n = 0; n < FIFB_STAGE_BLOCK; n++) {
                const uint32_t x = sample[n];

                sample[n] = fifb_shifted(x - x4, 1) - x1 + x3;
                x4 = x3, x3 = x2, x2 = x1, x1 = x;
            }
        } while ((sample += FIFB_STAGE_BLOCK) != last);
        job->memory[0] = x4, job->memory[1] = x3, job->memory[2] = x2, job->memory[3] = x1;
    }
}
#endif
