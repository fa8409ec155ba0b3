/* Proves a tree's table safe before a kernel sees it. The kernels write only to their jobs' memory,
 * to buffers and to sums, so no state can overwrite an offset that has been checked. */
#include "fifb_check.h"
#include "fifb_tree.h"

#define MOST_BLOCKS 32

static uint32_t job_words(uint32_t list) {
    return list == FIFB_LIST_SPLITS         ? FIFB_SPLIT_WORDS
           : list == FIFB_LIST_SHARED_ZEROS ? FIFB_ZEROS_WORDS
                                            : FIFB_SECTIONS_WORDS;
}

fifb_status fifb_tree_check_head(const int32_t *table, uint32_t words) {
    const fifb_tree *tree = (const fifb_tree *)table;
    uint32_t at = FIFB_WORDS_OF(*tree);

    if (words < at) {
        return FIFB_BAD_FORMAT;
    }
    if (!fifb_within(tree->head.bands, 1, FIFB_MAX_BANDS) ||
        !fifb_within(tree->head.hop, 1, INT32_MAX) || tree->block_mask >= MOST_BLOCKS ||
        !fifb_is_power_of_two(tree->block_mask + 1)) {
        return FIFB_BAD_SHAPE;
    }
    for (uint32_t list = 0; list < FIFB_LISTS; list++, at++) {
        if (tree->lists[list] != at) {
            return FIFB_BAD_SHAPE;
        }
        while (at < words && table[at] != FIFB_LAST_JOB) {
            at += job_words(list);
        }
    }
    if (tree->timing != at) {
        return FIFB_BAD_SHAPE;
    }
    return fifb_within(tree->input_shift, 1, 15) ? FIFB_OK : FIFB_BAD_RANGE;
}

/* Where buffers may lie. */
typedef struct {
    const fifb_tree *tree;
    uint32_t words;
    const fifb_tree_shape *shape;
} room;

/* Whether a node of this depth may have its buffer `offset` words after `from`. The assembly reads
 * an offset as unsigned. */
static bool is_buffer(const room *r, uint32_t from, int32_t offset, int32_t depth) {
    const uint32_t at = from + (uint32_t)offset;
    const uint32_t size = ((r->tree->block_mask >> depth) + 1) * FIFB_STAGE_BLOCK;

    return offset > 0 && ((at == r->shape->scratch && size <= r->shape->step) ||
                          (at >= r->tree->buffers && at + size <= r->words));
}

static bool job_fits(const room *r, uint32_t list, uint32_t at) {
    const int32_t *job = (const int32_t *)r->tree + at, depth = fifb_low(*job);

    if (!fifb_within(depth, 0, FIFB_MAX_DEPTH) || !is_buffer(r, at, fifb_high(*job), depth)) {
        return false;
    }
    if (list == FIFB_LIST_SPLITS) {
        const int32_t outputs = ((const fifb_split_job *)job)->outputs, high = fifb_high(outputs);

        return is_buffer(r, at, fifb_low(outputs), depth + (high != 0)) &&
               (high == 0 || is_buffer(r, at, high, depth + 1));
    }
    return list == FIFB_LIST_SHARED_ZEROS ||
           fifb_leads_to(at, ((const fifb_band_job *)job)->sum, r->shape->first_sum,
                         r->shape->sum_stride, r->tree->head.bands);
}

fifb_status fifb_tree_check(const fifb_tree *tree, uint32_t words, const fifb_tree_shape *shape) {
    const room r = {tree, words, shape};
    /* The buffers also hold the first step's samples back, and no call may pass the input's end. */
    bool sound = tree->buffers + shape->step <= words &&
                 is_buffer(&r, 0, (int32_t)tree->input, 0) &&
                 shape->step <= (tree->block_mask + 1) * FIFB_STAGE_BLOCK;

    for (uint32_t list = 0; list < FIFB_LISTS; list++) {
        for (uint32_t at = tree->lists[list]; ((const int32_t *)tree)[at] != FIFB_LAST_JOB;
             at += job_words(list)) {
            sound = sound && job_fits(&r, list, at);
        }
    }
    return sound ? FIFB_OK : FIFB_BAD_SHAPE;
}
