/* The portable twin of fifb_halfband.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_stages.h"

#if FIFB_TWINS
FIFB_INLINE uint32_t halved(uint32_t value) { return (uint32_t)((int32_t)value >> 1); }

/* A large section's output is halved. */
FIFB_INLINE uint32_t section(uint32_t x, uint32_t last_x, uint32_t last_y, int32_t half,
                             int large) {
    return (large ? halved(last_x) : last_x) + fifb_times_low(x - (last_y << large), half);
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
FIFB_INLINE void run(int32_t *level, const void *input, int bytes, int32_t shift, uint32_t blocks,
                     int32_t *output, int order) {
    enum { BRANCH_WORDS = 3 };
    const int32_t later_pair = level[FIFB_LEVEL_COEFFICIENTS];
    const int32_t earlier_pair = level[FIFB_LEVEL_COEFFICIENTS + 1];
    const int32_t *const end = output + blocks * (FIFB_STAGE_BLOCK / 2);
    uint32_t *kept = (uint32_t *)level + FIFB_LEVEL_MEMORY;
    uint32_t later[] = {kept[0], kept[1], kept[2]}, earlier[] = {kept[3], kept[4], kept[5]};

    for (const char *samples = input; output != end; samples += FIFB_STAGE_BLOCK * bytes) {
        FIFB_UNROLLED for (int n = 0; n < FIFB_STAGE_BLOCK; n += 2) {
            const uint32_t x = sample_at(samples, n, bytes, shift);
            const uint32_t y = branch(earlier, earlier_pair, x, order / 2, order == 2);
            const uint32_t next = sample_at(samples, n + 1, bytes, shift);

            *output++ = (int32_t)(y + branch(later, later_pair, next, (order + 1) / 2, 0));
        }
    }
    FIFB_UNROLLED for (int n = 0; n < BRANCH_WORDS; n++) {
        kept[n] = later[n];
        kept[BRANCH_WORDS + n] = earlier[n];
    }
}

FIFB_TWIN void fifb_run_halfbands(int32_t *level, uint32_t start, uint32_t end) {
    for (; start != end && level[FIFB_LEVEL_ORDER] != 0; start /= 2, end /= 2) {
        const int32_t *samples = fifb_level_block(level, start);
        int32_t *next = level + FIFB_LEVEL_WORDS;
        int32_t *output = fifb_level_block(next, start / 2) + start % 2 * (FIFB_STAGE_BLOCK / 2);

        if (level[FIFB_LEVEL_ORDER] == 2) { /* a constant order makes quicker code */
            run(level, samples, sizeof *samples, 0, end - start, output, 2);
        } else if (level[FIFB_LEVEL_ORDER] == 3) {
            run(level, samples, sizeof *samples, 0, end - start, output, 3);
        } else {
            run(level, samples, sizeof *samples, 0, end - start, output, 4);
        }
        level = next;
    }
}

FIFB_TWIN void fifb_import16(const int16_t *samples, uint32_t blocks, int32_t shift,
                             int32_t *buffer) {
    for (uint32_t n = 0; n < blocks * FIFB_STAGE_BLOCK; n++) {
        buffer[n] = samples[n] * ((int32_t)1 << (16 - shift));
    }
}

FIFB_TWIN void fifb_import32(const int32_t *samples, uint32_t blocks, int32_t shift,
                             int32_t *buffer) {
    for (uint32_t n = 0; n < blocks * FIFB_STAGE_BLOCK; n++) {
        buffer[n] = samples[n] >> shift;
    }
}

static int32_t front_shift(const int32_t *level) {
    return level[FIFB_STAGED_INPUT_SHIFT - FIFB_STAGED_HEAD_WORDS];
}

FIFB_TWIN void fifb_front16(int32_t *level, const int16_t *samples, uint32_t blocks,
                            int32_t *output) {
    run(level, samples, sizeof *samples, front_shift(level), blocks, output, 2);
}

FIFB_TWIN void fifb_front32(int32_t *level, const int32_t *samples, uint32_t blocks,
                            int32_t *output) {
    run(level, samples, sizeof *samples, front_shift(level), blocks, output, 2);
}
#endif
