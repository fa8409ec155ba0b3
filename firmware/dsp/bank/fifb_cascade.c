/* A tier's samples lie in its buffer by their position in the signal, and a chunk never crosses a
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

RARE static void clear(fifb_staged *table) {
    for (fifb_tier *tier = table->tiers; tier < table->tiers + table->tier_count; tier++) {
        FIFB_CLEAR(tier->memory);
        tier->previous = 0;
        for (uint32_t i = 0; i < tier->resonators; i++) {
            FIFB_CLEAR(fifb_stage_resonator(tier, i)->state);
        }
        fifb_clear(fifb_tier_block(tier, 0), (tier->block_mask + 1) * FIFB_STAGE_BLOCK);
    }
}

void fifb_cascade_reset(fifb_staged *table) {
    clear(table);
    table->position = 0;
    table->zeros = table->settle;
}

/* A first tier that has only a half-band of order 2 takes whole blocks with no copy. */
static bool has_front(const fifb_tier *tier) { return tier->resonators == 0 && tier->order == 2; }

/* Where the front puts the half block that it makes of the block at `position`. */
static int32_t *front_output(fifb_staged *table, uint32_t position) {
    const uint32_t chunk = fifb_cascade_chunk(table);

    return (int32_t *)table + table->buffers + chunk + (position & (chunk - 1)) / 2;
}

/* Takes one or more whole blocks into the first buffer, or through the front into the second. */
static inline void take_blocks(fifb_staged *table, fifb_samples samples, uint32_t position) {
    fifb_tier *tier = table->tiers;
    const uint32_t blocks = samples.count / FIFB_STAGE_BLOCK;
    const bool wide = samples.bytes != sizeof(int16_t);

    if (has_front(tier)) {
        if (wide) {
            fifb_front32(tier, samples.next, blocks, front_output(table, position));
        } else {
            fifb_front16(tier, samples.next, blocks, front_output(table, position));
        }
        return;
    }
    int32_t *buffer =
        (int32_t *)table + table->buffers + (position & (fifb_cascade_chunk(table) - 1));

    if (wide) {
        fifb_import32(samples.next, blocks, table->input_shift, buffer);
    } else {
        fifb_import16(samples.next, blocks, table->input_shift, buffer);
    }
}

/* Gathers part of a block in the first buffer. The front shifts its samples itself. */
static void take_part(fifb_staged *table, fifb_samples samples, uint32_t position) {
    fifb_tier *tier = table->tiers;
    int32_t *block = fifb_tier_block(tier, position / FIFB_STAGE_BLOCK);
    const uint32_t at = position % FIFB_STAGE_BLOCK;
    const int32_t shift = has_front(tier) ? 0 : table->input_shift;

    for (uint32_t i = 0; i < samples.count; i++) {
        block[at + i] = fifb_sample_at(samples, i) >> shift;
    }
    if (has_front(tier) && at + samples.count == FIFB_STAGE_BLOCK) {
        fifb_front32(tier, block, 1, front_output(table, position - at));
    }
}

RARE static void take_ragged(fifb_staged *table, fifb_samples samples, uint32_t position) {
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
static void run_tiers(fifb_staged *table, fifb_samples samples, uint32_t position) {
    fifb_tier *tier = table->tiers;
    uint32_t start = position / FIFB_STAGE_BLOCK,
             end = (position + samples.count) / FIFB_STAGE_BLOCK;

    if (has_front(tier)) {
        tier++, start /= 2, end /= 2;
    }
    if ((position | samples.count) % FIFB_STAGE_BLOCK == 0) {
        take_blocks(table, samples, position);
    } else {
        take_ragged(table, samples, position);
    }
    fifb_run_halfbands(tier, start, end);
    fifb_run_stages(tier, start, end);
}

/* Counts the zeros that end a chunk. A run of them at its start goes by itself, up to where it
 * settles or ends the sleep. Returns how many of the samples to take. */
RARE static uint32_t count_zeros(fifb_staged *table, fifb_samples chunk) {
    const uint32_t settle = table->settle, zeros = table->zeros;
    const uint32_t limit = zeros < settle ? fifb_smaller(chunk.count, settle - zeros) : chunk.count;
    uint32_t count = 0;

    while (count < limit && fifb_sample_at(chunk, count) == 0) {
        count++;
    }
    if (count == chunk.count || (count > 0 && zeros + count >= settle)) {
        table->zeros = fifb_smaller(zeros + count, settle);
        return count;
    }
    for (count = 0; fifb_sample_at(chunk, chunk.count - 1 - count) == 0;) {
        count++;
    }
    table->zeros = count;
    return chunk.count;
}

/* Rounding would keep the states stirring by a few steps for ever. So once digital silence has let
 * everything ring out, the states are cleared, and nothing runs until a sample that is not 0. */
uint32_t fifb_cascade_run(fifb_staged *table, fifb_samples *samples, uint32_t most) {
    const uint32_t position = table->position;
    fifb_samples chunk = *samples;
    bool sleeps_on = false;

    chunk.count = fifb_smaller(fifb_smaller(chunk.count, most),
                               (~position & (fifb_cascade_chunk(table) - 1)) + 1);
    if (fifb_sample_at(chunk, 0) != 0 && fifb_sample_at(chunk, chunk.count - 1) != 0) {
        table->zeros = 0;
    } else {
        const bool was_asleep = fifb_cascade_is_asleep(table);

        chunk.count = count_zeros(table, chunk);
        sleeps_on = was_asleep && fifb_cascade_is_asleep(table);
    }
    samples->next = (const char *)chunk.next + chunk.count * chunk.bytes;
    samples->count -= chunk.count;
    table->position = (position + chunk.count) & FIFB_POSITION_MASK;
    if (!sleeps_on) {
        run_tiers(table, chunk, position);
        if (fifb_cascade_is_asleep(table)) {
            clear(table);
        }
    }
    return chunk.count;
}
