/* The portable twin of fifb_halfband.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_in_turn.h"
#include "fifb_tiers.h"

#if FIFB_TWINS
FIFB_INLINE uint32_t halved(uint32_t value) { return (uint32_t)((int32_t)value >> 1); }

/* A large section's output is halved. */
FIFB_INLINE uint32_t section(uint32_t x, uint32_t last_x, uint32_t last_y, int32_t half,
                             int large) {
    const uint32_t product = fifb_times_low(x - (last_y << large), half);

    return fifb_finished((large ? halved(last_x) : last_x) + product);
}

/* Half a branch's output. The second section, where there is one, is always large. */
FIFB_INLINE uint32_t branch(uint32_t *memory, int32_t pair, uint32_t x, int sections, int large) {
    const uint32_t y = section(x, memory[0], memory[1], pair, large);

    if (sections == 2) {
        memory[2] = section(y, memory[1], memory[2], fifb_high(pair), 1);
    }
    memory[0] = x;
    memory[1] = y;
    return sections == 2 || large ? memory[sections] : halved(y);
}

/* The samples have `bytes` bytes each, and are taken as Q31 shifted down by `shift`. */
FIFB_INLINE uint32_t sample_at(const char *samples, int n, int bytes, int32_t shift) {
    return bytes == 2 ? (uint32_t)((const int16_t *)samples)[n] << (16 - shift)
                      : (uint32_t)(((const int32_t *)samples)[n] >> shift);
}

/* It works on a copy of the memory, which the compiler can keep in registers. */
FIFB_INLINE void run(fifb_tier *tier, const void *input, int bytes, int32_t shift, uint32_t blocks,
                     int32_t *output, int order) {
    const int32_t later_pair = tier->coefficients[0];
    const int32_t earlier_pair = tier->coefficients[1];
    const int32_t *const end = output + blocks * (FIFB_STAGE_BLOCK / 2);
    uint32_t later[] = {tier->memory[0][0], tier->memory[0][1], tier->memory[0][2]};
    uint32_t earlier[] = {tier->memory[1][0], tier->memory[1][1], tier->memory[1][2]};

    for (const char *samples = input; output != end; samples += FIFB_STAGE_BLOCK * bytes) {
        FIFB_UNROLLED for (int n = 0; n < FIFB_STAGE_BLOCK; n += 2) {
            const uint32_t x = sample_at(samples, n, bytes, shift);
            const uint32_t y = branch(earlier, earlier_pair, x, order / 2, order == 2);
            const uint32_t next = sample_at(samples, n + 1, bytes, shift);

            *output++ = (int32_t)(y + branch(later, later_pair, next, (order + 1) / 2, 0));
        }
    }
    FIFB_UNROLLED for (int n = 0; n < 3; n++) {
        tier->memory[0][n] = later[n];
        tier->memory[1][n] = earlier[n];
    }
}

FIFB_TWIN void fifb_run_halfbands(fifb_tier *tier, uint32_t start, uint32_t end) {
    for (; start != end && tier->order != 0; start /= 2, end /= 2, tier++) {
        const int32_t *samples = fifb_tier_block(tier, start);
        int32_t *output = fifb_tier_block(tier + 1, start / 2) + start % 2 * (FIFB_STAGE_BLOCK / 2);

        if (tier->order == 2) { /* a constant order makes quicker code */
            run(tier, samples, sizeof *samples, 0, end - start, output, 2);
        } else if (tier->order == 3) {
            run(tier, samples, sizeof *samples, 0, end - start, output, 3);
        } else {
            run(tier, samples, sizeof *samples, 0, end - start, output, 4);
        }
    }
}

static int32_t front_shift(const fifb_tier *first) {
    const fifb_staged *table = fifb_after(first, -(int32_t)offsetof(fifb_staged, tiers));

    return table->input_shift;
}

FIFB_TWIN void fifb_front16(fifb_tier *tier, const int16_t *samples, uint32_t blocks,
                            int32_t *output) {
    run(tier, samples, sizeof *samples, front_shift(tier), blocks, output, 2);
}

FIFB_TWIN void fifb_front32(fifb_tier *tier, const int32_t *samples, uint32_t blocks,
                            int32_t *output) {
    run(tier, samples, sizeof *samples, front_shift(tier), blocks, output, 2);
}
#endif
