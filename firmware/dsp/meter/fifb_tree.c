/* Takes samples into a tree, and runs its lists of jobs. */
#include "fifb_tree.h"

static void *list_of(fifb_tree *tree, uint32_t list) { return (int32_t *)tree + tree->lists[list]; }

/* The offset passes to every low output, and no further than a high one or a node's zeros. So it
 * lies in the buffers that a chain of low outputs leads to, and the lists have those in order. */
void fifb_tree_settle(fifb_tree *tree, int32_t input) {
    const uint32_t offset = (uint32_t)(input >> tree->input_shift);
    const int32_t *holder = (int32_t *)tree + tree->input;

    for (fifb_split_job *job = list_of(tree, FIFB_LIST_SPLITS); job->node != FIFB_LAST_JOB; job++) {
        const bool holds = &job->node + fifb_high(job->node) == holder;
        const uint32_t level = holds ? offset : 0;

        holder = holds ? &job->node + fifb_low(job->outputs) : holder;
        for (uint32_t word = 0; word < 3; word++) {
            job->memory[0][word] = job->memory[1][word] = level;
        }
        job->memory[0][2] = fifb_shifted(level, fifb_high(job->outputs) != 0); /* a halved output */
    }
    for (fifb_zeros_job *job = list_of(tree, FIFB_LIST_SHARED_ZEROS); job->node != FIFB_LAST_JOB;
         job++) {
        job->memory[0] = job->memory[1] = job->memory[2] = job->memory[3] = offset;
    }
    for (uint32_t list = FIFB_LIST_CENTRAL; list < FIFB_LISTS; list++) {
        for (fifb_band_job *job = list_of(tree, list); job->node != FIFB_LAST_JOB; job++) {
            FIFB_CLEAR(job->memory);
        }
    }
}

FIFB_APART void count_zeros(fifb_tree *tree, fifb_samples samples) {
    uint32_t count = 0;

    while (count < samples.count && fifb_sample_at(samples, samples.count - 1 - count) == 0) {
        count++;
    }
    tree->zeros = fifb_smaller(count < samples.count ? count : tree->zeros + count, tree->settle);
}

FIFB_APART void take_any(fifb_samples samples, int32_t shift, int32_t *buffer) {
    for (uint32_t n = 0; n < samples.count; n++) {
        buffer[n] = fifb_sample_at(samples, n) >> shift;
    }
}

/* Whole blocks take the quick way. */
static void take(fifb_samples samples, int32_t shift, int32_t *buffer) {
    if (!FIFB_USUALLY(samples.count % FIFB_STAGE_BLOCK == 0)) {
        take_any(samples, shift, buffer);
    } else if (samples.bytes == sizeof(int16_t)) {
        fifb_import16(samples.next, samples.count / FIFB_STAGE_BLOCK, shift, buffer);
    } else {
        fifb_import32(samples.next, samples.count / FIFB_STAGE_BLOCK, shift, buffer);
    }
}

void fifb_tree_run(fifb_tree *tree, fifb_samples samples, uint32_t position) {
    const uint32_t mask = tree->block_mask, start = position / FIFB_STAGE_BLOCK,
                   end = (position + samples.count) / FIFB_STAGE_BLOCK;
    const uint32_t at = position & ((mask + 1) * FIFB_STAGE_BLOCK - 1);

    if (FIFB_USUALLY(fifb_sample_at(samples, samples.count - 1) != 0)) {
        tree->zeros = 0;
    } else {
        count_zeros(tree, samples);
    }
    take(samples, tree->input_shift, (int32_t *)tree + tree->input + at);
    if (start != end) {
        fifb_run_splits(list_of(tree, FIFB_LIST_SPLITS), start, end, mask);
        fifb_run_shared_zeros(list_of(tree, FIFB_LIST_SHARED_ZEROS), start, end, mask);
        fifb_run_central(list_of(tree, FIFB_LIST_CENTRAL), start, end, mask);
        fifb_run_scaled(list_of(tree, FIFB_LIST_SCALED), start, end, mask);
        fifb_run_with_zeros(list_of(tree, FIFB_LIST_WITH_ZEROS), start, end, mask);
    }
}
