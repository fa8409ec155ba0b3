/* A level's samples lie in its buffer by their position in the signal, and a chunk never crosses a
 * multiple of the first buffer's length. So the position alone says which blocks are complete, and
 * where.
 */
#include "fifb_cascade.h"

/* Keeps a rare case out of the usual path, every line of which must come from flash at each call.
 */
#ifdef __GNUC__
#define RARE __attribute__((noinline))
#else
#define RARE
#endif

RARE static void clear(int32_t *table) {
    for (uint32_t number = 0; number < (uint32_t)table[FIFB_STAGED_LEVELS]; number++) {
        int32_t *level = fifb_cascade_level(table, number);

        for (uint32_t word = FIFB_LEVEL_MEMORY; word < FIFB_LEVEL_RESONATORS; word++) {
            ((volatile int32_t *)level)[word] = 0; /* volatile, or it would become a memset */
        }
        level[FIFB_LEVEL_PREVIOUS] = 0;
        for (uint32_t i = 0; i < (uint32_t)level[FIFB_LEVEL_RESONATORS]; i++) {
            int32_t *record =
                fifb_level_part(level, FIFB_LEVEL_RECORDS) + i * fifb_stage_record_words(level);

            record[FIFB_RECORD_STATE] = record[FIFB_RECORD_STATE + 1] = 0;
        }
    }
    volatile int32_t *buffer = table + table[FIFB_STAGED_BUFFERS];
    uint32_t words = fifb_cascade_chunk(table);

    for (int32_t number = 0; number < table[FIFB_STAGED_LEVELS]; number++) {
        for (uint32_t i = 0; i < words; i++) {
            *buffer++ = 0;
        }
        words = fifb_next_buffer_words(words);
    }
}

void fifb_cascade_reset(int32_t *table) {
    clear(table);
    table[FIFB_STAGED_POSITION] = 0;
    table[FIFB_STAGED_ZEROS] = table[FIFB_STAGED_SETTLE];
}

/* A first level that has only a half-band of order 2 takes whole blocks with no copy. */
static bool has_front(const int32_t *level) {
    return level[FIFB_LEVEL_RESONATORS] == 0 && level[FIFB_LEVEL_ORDER] == 2;
}

/* Where the front puts the half block that it makes of the block at `position`. */
static int32_t *front_output(int32_t *table, uint32_t position) {
    const uint32_t chunk = fifb_cascade_chunk(table);

    return table + table[FIFB_STAGED_BUFFERS] + chunk + (position & (chunk - 1)) / 2;
}

/* Takes one or more whole blocks into the first buffer, or through the front into the second. */
static inline void take_blocks(int32_t *table, fifb_samples samples, uint32_t position) {
    int32_t *level = fifb_cascade_level(table, 0);
    const uint32_t blocks = samples.count / FIFB_STAGE_BLOCK;
    const bool wide = samples.bytes != sizeof(int16_t);

    if (has_front(level)) {
        if (wide) {
            fifb_front32(level, samples.next, blocks, front_output(table, position));
        } else {
            fifb_front16(level, samples.next, blocks, front_output(table, position));
        }
        return;
    }
    int32_t *buffer =
        table + table[FIFB_STAGED_BUFFERS] + (position & (fifb_cascade_chunk(table) - 1));

    if (wide) {
        fifb_import32(samples.next, blocks, table[FIFB_STAGED_INPUT_SHIFT], buffer);
    } else {
        fifb_import16(samples.next, blocks, table[FIFB_STAGED_INPUT_SHIFT], buffer);
    }
}

/* Gathers part of a block in the first buffer. The front shifts its samples itself. */
static void take_part(int32_t *table, fifb_samples samples, uint32_t position) {
    int32_t *level = fifb_cascade_level(table, 0);
    int32_t *block = fifb_level_block(level, position / FIFB_STAGE_BLOCK);
    const uint32_t at = position % FIFB_STAGE_BLOCK;
    const int32_t shift = has_front(level) ? 0 : table[FIFB_STAGED_INPUT_SHIFT];

    for (uint32_t i = 0; i < samples.count; i++) {
        block[at + i] = fifb_sample_at(samples, i) >> shift;
    }
    if (has_front(level) && at + samples.count == FIFB_STAGE_BLOCK) {
        fifb_front32(level, block, 1, front_output(table, position - at));
    }
}

RARE static void take_ragged(int32_t *table, fifb_samples samples, uint32_t position) {
    const fifb_samples first = fifb_take(&samples, (0 - position) % FIFB_STAGE_BLOCK);
    const fifb_samples whole =
        fifb_take(&samples, samples.count / FIFB_STAGE_BLOCK * FIFB_STAGE_BLOCK);

    take_part(table, first, position);
    if (whole.count > 0) {
        take_blocks(table, whole, position + first.count);
    }
    take_part(table, samples, position + first.count + whole.count);
}

/* Runs every block that samples complete, which must lie within one chunk. */
static void run_levels(int32_t *table, fifb_samples samples, uint32_t position) {
    int32_t *level = fifb_cascade_level(table, 0);
    uint32_t start = position / FIFB_STAGE_BLOCK,
             end = (position + samples.count) / FIFB_STAGE_BLOCK;

    if (has_front(level)) {
        level += FIFB_LEVEL_WORDS, start /= 2, end /= 2;
    }
    if ((position | samples.count) % FIFB_STAGE_BLOCK == 0) {
        take_blocks(table, samples, position);
    } else {
        take_ragged(table, samples, position);
    }
    fifb_run_halfbands(level, start, end);
    fifb_run_stages(level, start, end);
}

/* Counts the zeros that end a chunk. A run of them at its start goes by itself, up to where it
 * settles or ends the sleep. Returns how many of the samples to take. */
RARE static uint32_t count_zeros(int32_t *table, fifb_samples chunk) {
    const uint32_t settle = (uint32_t)table[FIFB_STAGED_SETTLE],
                   zeros = (uint32_t)table[FIFB_STAGED_ZEROS];
    const uint32_t limit = zeros < settle ? fifb_smaller(chunk.count, settle - zeros) : chunk.count;
    uint32_t count = 0;

    while (count < limit && fifb_sample_at(chunk, count) == 0) {
        count++;
    }
    if (count == chunk.count || (count > 0 && zeros + count >= settle)) {
        table[FIFB_STAGED_ZEROS] = (int32_t)fifb_smaller(zeros + count, settle);
        return count;
    }
    for (count = 0; fifb_sample_at(chunk, chunk.count - 1 - count) == 0;) {
        count++;
    }
    table[FIFB_STAGED_ZEROS] = (int32_t)count;
    return chunk.count;
}

static bool is_asleep(const int32_t *table) {
    return table[FIFB_STAGED_ZEROS] == table[FIFB_STAGED_SETTLE];
}

/* Rounding would keep the states stirring by a few steps for ever. So once digital silence has let
 * everything ring out, the states are cleared, and nothing runs until a sample that is not 0. */
uint32_t fifb_cascade_run(int32_t *table, fifb_samples *samples, uint32_t most) {
    const uint32_t position = (uint32_t)table[FIFB_STAGED_POSITION];
    fifb_samples chunk = *samples;
    bool sleeps_on = false;

    chunk.count = fifb_smaller(fifb_smaller(chunk.count, most),
                               (~position & (fifb_cascade_chunk(table) - 1)) + 1);
    if (fifb_sample_at(chunk, 0) != 0 && fifb_sample_at(chunk, chunk.count - 1) != 0) {
        table[FIFB_STAGED_ZEROS] = 0;
    } else {
        const bool was_asleep = is_asleep(table);

        chunk.count = count_zeros(table, chunk);
        sleeps_on = was_asleep && is_asleep(table);
    }
    samples->next = (const char *)chunk.next + chunk.count * chunk.bytes;
    samples->count -= chunk.count;
    table[FIFB_STAGED_POSITION] = (int32_t)((position + chunk.count) & FIFB_POSITION_MASK);
    if (!sleeps_on) {
        run_levels(table, chunk, position);
        if (is_asleep(table)) {
            clear(table);
        }
    }
    return chunk.count;
}
