/* Proves a staged table safe before a kernel sees it. Its parts must follow each other with no gap
 * or overlap, so that no state can overwrite an offset that has been checked. */
#include "fifb_cascade.h"
#include "fifb_check.h"

#define MOST_WORDS 0x100000u
#define MOST_SETS 16u

/* How far the check has come. */
typedef struct {
    const fifb_staged *table;
    const fifb_tier *tier;
    uint32_t at;  /* the position of the next part */
    uint32_t end; /* that of the buffers */
} walk;

/* Whether the next part has room for `words` more. */
static bool has_room(const walk *w, uint32_t words) { return words <= w->end - w->at; }

static const void *next_part(const walk *w) { return (const int32_t *)w->table + w->at; }

/* Whether one of the tier's offsets leads to the next part. */
static bool points_here(const walk *w, int32_t offset) {
    return offset == (const char *)next_part(w) - (const char *)w->tier;
}

static bool check_records(walk *w) {
    const fifb_tier *tier = w->tier;
    const uint32_t stride = fifb_stage_record_words(tier), count = tier->resonators;

    if (count > FIFB_MAX_RESONATORS || tier->variant > FIFB_VARIANT_GENERAL ||
        tier->difference > (tier->variant != FIFB_VARIANT_LEAN) ||
        !has_room(w, FIFB_STAGE_SPARE_WORDS + count * stride)) {
        return false;
    }
    w->at += FIFB_STAGE_SPARE_WORDS;
    const bool placed = points_here(w, w->tier->records);

    for (uint32_t i = 0; placed && i < count; i++, w->at += stride) {
        if (stride == FIFB_GENERAL_WORDS && fifb_stage_resonator(tier, i)->shift > 31) {
            return false;
        }
    }
    return placed;
}

static bool check_probes(walk *w, const fifb_cascade_shape *shape) {
    const uint32_t stride = fifb_stage_record_words(w->tier), count = w->tier->resonators;
    const uint32_t states = w->at - count * stride + FIFB_RECORD_STATE;

    if (!points_here(w, w->tier->probes)) {
        return false;
    }
    while (has_room(w, 1)) {
        const fifb_probe *probe = next_part(w);
        const uint32_t mask = probe->mask;

        if (mask == FIFB_PROBE_END) {
            w->at++;
            return true;
        }
        if (!has_room(w, FIFB_WORDS_OF(fifb_probe))) {
            return false;
        }
        /* A window of an odd length ends with a zero weight, which may lie past the last record. */
        const uint32_t bytes = probe->bytes, weights = bytes / 4;
        const uint32_t taps = mask & FIFB_PROBE_HAS_TAPS ? FIFB_PROBE_TAP_WORDS : 0;

        w->at += FIFB_WORDS_OF(fifb_probe);
        if (bytes % 8 != 0 || weights == 0 || weights > count + 1 || !has_room(w, weights + taps) ||
            (weights != FIFB_PROBE_USUAL_WEIGHTS) != ((mask & FIFB_PROBE_UNUSUAL) != 0) ||
            (mask & FIFB_PROBE_END) != 0 || (taps > 0 && stride != FIFB_GENERAL_WORDS) ||
            !fifb_leads_to(w->at, probe->states, states, stride, count + 2 - weights) ||
            !fifb_leads_to(w->at, probe->sum, shape->first_sum, shape->sum_stride, shape->sums)) {
            return false;
        }
        w->at += weights + taps;
    }
    return false;
}

static bool check_set(walk *w) {
    const fifb_tier *tier = w->tier;
    const uint32_t start = w->at;
    const fifb_entry *const lowest = next_part(w);

    for (uint32_t band = 0; band < tier->bands; band++) {
        if (!has_room(w, 1)) {
            return false;
        }
        const fifb_entry *entry = next_part(w);
        const int32_t first = fifb_low(entry->span), weights = fifb_high(entry->span);

        w->at++;
        if (first < 0 || !fifb_within(weights, 1, (int32_t)tier->resonators - first) ||
            !has_room(w, 2 * (uint32_t)weights) ||
            fifb_total(entry->weights, 2 * (uint32_t)weights) > FIFB_WORD_WEIGHT_LIMIT ||
            (w->table->plain &&
             (weights != 1 || fifb_stage_record_words(tier) != FIFB_RECORD_WORDS ||
              first != fifb_low(lowest->span) + (int32_t)band))) {
            return false;
        }
        w->at += 2 * (uint32_t)weights;
    }
    return w->at - start == tier->set_words;
}

static bool check_entries(walk *w, uint32_t period) {
    const uint32_t lag_bits = w->tier->lag_bits, bands = w->tier->bands;

    if (bands > FIFB_MAX_BANDS || lag_bits > 31 || (period >> lag_bits) - 1 >= MOST_SETS ||
        !points_here(w, w->tier->entries)) {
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

    w->tier = w->table->tiers;
    for (uint32_t number = 0; number < w->table->tier_count; number++) {
        if (!points_here(w, w->tier->buffer) ||
            w->tier->block_mask != words / FIFB_STAGE_BLOCK - 1) {
            return false;
        }
        w->tier++;
        w->at += words;
        words = fifb_next_buffer_words(words);
    }
    return true;
}

fifb_status fifb_cascade_check_head(const int32_t *start, uint32_t words, int32_t kernel) {
    const fifb_staged *table = (const fifb_staged *)start;

    if (words < FIFB_STAGED_HEAD_WORDS || fifb_kernel_of(start, words) != kernel) {
        return FIFB_BAD_FORMAT;
    }
    if (words > MOST_WORDS || !fifb_within(table->tier_count, 1, FIFB_STAGED_MAX_TIERS) ||
        !fifb_within(table->head.bands, 1, FIFB_MAX_BANDS) ||
        !fifb_within(table->head.hop, 1, INT32_MAX)) {
        return FIFB_BAD_SHAPE;
    }
    if (words < fifb_cascade_own(table)) {
        return FIFB_BAD_SHAPE;
    }
    const uint32_t chunk = fifb_cascade_chunk(table);
    uint32_t buffers = 0;

    if (chunk < 2 * FIFB_STAGE_BLOCK || chunk > FIFB_STAGED_CHUNK || !fifb_is_power_of_two(chunk)) {
        return FIFB_BAD_SHAPE;
    }
    for (uint32_t number = 0, size = chunk; number < table->tier_count; number++) {
        buffers += size;
        size = fifb_next_buffer_words(size);
    }
    if (words < fifb_cascade_own(table) + buffers || table->buffers != words - buffers) {
        return FIFB_BAD_SHAPE;
    }
    return fifb_within(table->input_shift, 1, 15) &&
                   fifb_within(table->settle, FIFB_STAGED_CHUNK + 1, INT32_MAX)
               ? FIFB_OK
               : FIFB_BAD_RANGE;
}

fifb_status fifb_cascade_check(const fifb_staged *table, const fifb_cascade_shape *shape) {
    walk w = {table, table->tiers, fifb_cascade_own(table), table->buffers};
    const uint32_t tiers = table->tier_count;
    uint32_t entries = 0;

    if (!has_room(&w, shape->own_words)) {
        return FIFB_BAD_SHAPE;
    }
    w.at += shape->own_words;
    for (uint32_t number = 0; number < tiers; number++, w.tier++) {
        const uint32_t order = w.tier->order;
        const bool staged = w.tier->resonators != 0, banded = w.tier->bands != 0;

        if (!(number + 1 < tiers ? fifb_within(order, 2, 4) : order == 0) ||
            (staged && !(check_records(&w) && check_probes(&w, shape))) ||
            (banded && !(staged && check_entries(&w, (uint32_t)FIFB_STAGE_BLOCK << number)))) {
            return FIFB_BAD_SHAPE;
        }
        entries += w.tier->bands;
    }
    return w.at == w.end && entries == shape->entries && check_buffers(&w) ? FIFB_OK
                                                                           : FIFB_BAD_SHAPE;
}
