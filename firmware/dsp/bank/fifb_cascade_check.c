/* Proves a staged table safe before a kernel sees it. Its parts must follow each other with no gap
 * or overlap, so that no state can overwrite an offset that has been checked. */
#include "fifb_cascade.h"
#include "fifb_check.h"

#define MOST_WORDS 0x100000u
#define MOST_SETS 16u

/* How far the check has come. */
typedef struct {
    const int32_t *table;
    const int32_t *level;
    uint32_t at;  /* the position of the next part */
    uint32_t end; /* that of the buffers */
} walk;

/* Whether the next part has room for `words` more. */
static bool has_room(const walk *w, uint32_t words) { return words <= w->end - w->at; }

static bool points_here(const walk *w, uint32_t field) {
    return (uint32_t)w->level[field] == 4 * (w->at - (uint32_t)(w->level - w->table));
}

static bool check_records(walk *w) {
    const int32_t *level = w->level;
    const uint32_t stride = fifb_stage_record_words(level),
                   count = (uint32_t)level[FIFB_LEVEL_RESONATORS];

    if (count > FIFB_MAX_RESONATORS || (uint32_t)level[FIFB_LEVEL_VARIANT] > FIFB_VARIANT_GENERAL ||
        (uint32_t)level[FIFB_LEVEL_DIFFERENCE] > (level[FIFB_LEVEL_VARIANT] != FIFB_VARIANT_LEAN) ||
        !has_room(w, FIFB_STAGE_SPARE_WORDS + count * stride)) {
        return false;
    }
    w->at += FIFB_STAGE_SPARE_WORDS;
    const bool placed = points_here(w, FIFB_LEVEL_RECORDS);

    for (uint32_t i = 0; i < count; i++, w->at += stride) {
        if (stride == FIFB_GENERAL_WORDS && (uint32_t)w->table[w->at + FIFB_RECORD_SHIFT] > 31) {
            return false;
        }
    }
    return placed;
}

/* Whether a probe's offset leads to one of `count` places, `stride` words apart from `first` on. */
static bool leads_to(uint32_t from, int32_t offset, uint32_t first, uint32_t stride,
                     uint32_t count) {
    const uint32_t bytes = 4 * from + (uint32_t)offset - 4 * first;

    return bytes % (4 * stride) == 0 && bytes / (4 * stride) < count;
}

static bool check_probes(walk *w, const fifb_cascade_shape *shape) {
    const uint32_t stride = fifb_stage_record_words(w->level),
                   count = (uint32_t)w->level[FIFB_LEVEL_RESONATORS];
    const uint32_t states = w->at - count * stride + FIFB_RECORD_STATE;

    if (!points_here(w, FIFB_LEVEL_PROBES)) {
        return false;
    }
    while (has_room(w, 1)) {
        const int32_t *probe = w->table + w->at;
        const uint32_t mask = (uint32_t)probe[FIFB_LOOK_MASK];

        if (mask == FIFB_LOOK_END) {
            w->at++;
            return true;
        }
        if (!has_room(w, FIFB_LOOK_WORDS)) {
            return false;
        }
        /* A window of an odd length ends with a zero weight, which may lie past the last record. */
        const uint32_t bytes = (uint32_t)probe[FIFB_LOOK_BYTES], weights = bytes / 4;
        const uint32_t taps = mask & FIFB_LOOK_REWINDS ? FIFB_LOOK_TAP_WORDS : 0;

        w->at += FIFB_LOOK_WORDS;
        if (bytes % 8 != 0 || weights == 0 || weights > count + 1 || !has_room(w, weights + taps) ||
            (weights != FIFB_LOOK_USUAL_WEIGHTS) != ((mask & FIFB_LOOK_UNUSUAL) != 0) ||
            (mask & FIFB_LOOK_END) != 0 || (taps > 0 && stride != FIFB_GENERAL_WORDS) ||
            !leads_to(w->at, probe[FIFB_LOOK_STATES], states, stride, count + 2 - weights) ||
            !leads_to(w->at, probe[FIFB_LOOK_SUM], shape->first_sum, shape->sum_stride,
                      shape->sums)) {
            return false;
        }
        w->at += weights + taps;
    }
    return false;
}

static bool check_set(walk *w) {
    const int32_t *level = w->level;
    const uint32_t start = w->at;

    for (int32_t band = 0; band < level[FIFB_LEVEL_BANDS]; band++) {
        if (!has_room(w, 1)) {
            return false;
        }
        const int32_t first = fifb_low(w->table[w->at]), weights = fifb_high(w->table[w->at]);

        w->at++;
        if (first < 0 || !fifb_within(weights, 1, level[FIFB_LEVEL_RESONATORS] - first) ||
            !has_room(w, 2 * (uint32_t)weights) ||
            fifb_total(w->table + w->at, 2 * (uint32_t)weights) > FIFB_WORD_WEIGHT_LIMIT ||
            (w->table[FIFB_STAGED_PLAIN] &&
             (weights != 1 || fifb_stage_record_words(level) != FIFB_RECORD_WORDS ||
              first != fifb_low(w->table[start]) + band))) {
            return false;
        }
        w->at += 2 * (uint32_t)weights;
    }
    return w->at - start == (uint32_t)level[FIFB_LEVEL_SET_WORDS];
}

static bool check_entries(walk *w, uint32_t period) {
    const uint32_t lag_bits = (uint32_t)w->level[FIFB_LEVEL_LAG_BITS],
                   bands = (uint32_t)w->level[FIFB_LEVEL_BANDS];

    if (bands > FIFB_MAX_BANDS || lag_bits > 31 || (period >> lag_bits) - 1 >= MOST_SETS ||
        !points_here(w, FIFB_LEVEL_ENTRIES)) {
        return false;
    }
    for (uint32_t set = 0; set < period >> lag_bits; set++) {
        if (!check_set(w)) {
            return false;
        }
    }
    const bool fits = has_room(w, bands);

    w->at += bands;
    return fits;
}

/* The head's check has shown that they fit. */
static bool check_buffers(walk *w) {
    uint32_t words = fifb_cascade_chunk(w->table);

    w->level = w->table + FIFB_STAGED_HEAD_WORDS;
    for (int32_t number = 0; number < w->table[FIFB_STAGED_LEVELS]; number++) {
        if (!points_here(w, FIFB_LEVEL_BUFFER) ||
            (uint32_t)w->level[FIFB_LEVEL_BLOCK_MASK] != words / FIFB_STAGE_BLOCK - 1) {
            return false;
        }
        w->level += FIFB_LEVEL_WORDS;
        w->at += words;
        words = fifb_next_buffer_words(words);
    }
    return true;
}

fifb_status fifb_cascade_check_head(const int32_t *table, uint32_t words, int32_t kernel) {
    if (words < FIFB_STAGED_HEAD_WORDS || table[FIFB_HEAD_FORMAT] != FIFB_TABLE_FORMAT ||
        table[FIFB_HEAD_KERNEL] != kernel) {
        return FIFB_BAD_FORMAT;
    }
    if (words > MOST_WORDS || !fifb_within(table[FIFB_STAGED_LEVELS], 1, FIFB_STAGED_MAX_LEVELS) ||
        !fifb_within(table[FIFB_HEAD_BANDS], 1, FIFB_MAX_BANDS) || table[FIFB_HEAD_HOP] < 1) {
        return FIFB_BAD_SHAPE;
    }
    if (words < fifb_cascade_own(table)) {
        return FIFB_BAD_SHAPE;
    }
    const uint32_t chunk = fifb_cascade_chunk(table);
    uint32_t buffers = 0;

    if (chunk < 2 * FIFB_STAGE_BLOCK || chunk > FIFB_STAGED_CHUNK || (chunk & (chunk - 1)) != 0) {
        return FIFB_BAD_SHAPE;
    }
    for (uint32_t number = 0, size = chunk; number < (uint32_t)table[FIFB_STAGED_LEVELS];
         number++) {
        buffers += size;
        size = fifb_next_buffer_words(size);
    }
    if (words < fifb_cascade_own(table) + buffers ||
        (uint32_t)table[FIFB_STAGED_BUFFERS] != words - buffers) {
        return FIFB_BAD_SHAPE;
    }
    return fifb_within(table[FIFB_STAGED_INPUT_SHIFT], 1, 15) &&
                   table[FIFB_STAGED_SETTLE] > FIFB_STAGED_CHUNK
               ? FIFB_OK
               : FIFB_BAD_RANGE;
}

fifb_status fifb_cascade_check(const int32_t *table, const fifb_cascade_shape *shape) {
    walk w = {table, table + FIFB_STAGED_HEAD_WORDS, fifb_cascade_own(table),
              (uint32_t)table[FIFB_STAGED_BUFFERS]};
    const uint32_t levels = (uint32_t)table[FIFB_STAGED_LEVELS];
    uint32_t entries = 0;

    if (!has_room(&w, shape->own_words)) {
        return FIFB_BAD_SHAPE;
    }
    w.at += shape->own_words;
    for (uint32_t number = 0; number < levels; number++, w.level += FIFB_LEVEL_WORDS) {
        const int32_t order = w.level[FIFB_LEVEL_ORDER];
        const bool staged = w.level[FIFB_LEVEL_RESONATORS] != 0,
                   banded = w.level[FIFB_LEVEL_BANDS] != 0;

        if (!(number + 1 < levels ? fifb_within(order, 2, 4) : order == 0) ||
            (staged && !(check_records(&w) && check_probes(&w, shape))) ||
            (banded && !(staged && check_entries(&w, (uint32_t)FIFB_STAGE_BLOCK << number)))) {
            return FIFB_BAD_SHAPE;
        }
        entries += (uint32_t)w.level[FIFB_LEVEL_BANDS];
    }
    return w.at == w.end && entries == shape->entries && check_buffers(&w) ? FIFB_OK
                                                                           : FIFB_BAD_SHAPE;
}
