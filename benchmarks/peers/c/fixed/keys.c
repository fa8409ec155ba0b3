/* A damped Goertzel resonator for each key, at the lowest rate that serves it. fixed/keys.py fills
 * the table. Each block gives a frame: a complex amplitude for each key, the highest first.
 * The build sets REACH, and INPUT_SHIFT, which leaves room for the resonators' gain. */
#include "halfband.h"
#include "section.h"

#define BLOCK 256
#define KEYS 88
#define FIRST_STAGE 2 /* the first that has keys */

/* A key's amplitude is made from its own resonator and REACH more on each side. The weights can
 * then put nulls at those keys. Each stage runs the REACH keys above its own again, as guards, and
 * borrows the states of the REACH below from the next stage. */
#define SPAN (2 * REACH + 1)

/* The resonators that share each load of a sample. */
#define GROUP (REGISTERS > 14 ? 6 : REGISTERS < 14 ? 1 : 4 - PAIR_REGISTERS)

typedef struct {
    uint32_t stages;
    uint32_t keys_in[STAGES]; /* stage n is at the rate over 2^n */
    uint32_t guards[STAGES];  /* those of its REACH that lie on the keyboard */
    halfband halfbands[STAGES];
    section resonators[KEYS + 2 * REACH * STAGES]; /* by stages: guards, keys, and borrowed */
    int32_t weights[KEYS][SPAN][2];                /* of each state: its real and imaginary parts */
} keyboard;

INLINE void run_group(section *kept, int size, const int32_t *in, uint32_t count, int turn) {
    const int32_t *const end = in + count;
    live_section live[GROUP];

    UNROLLED for (int k = 0; k < size; k++) { live[k] = load_section(kept + k); }
    do {
        UNROLLED for (int n = 0; n < turn; n++) {
            const int32_t x = in[n];

            UNROLLED for (int k = 0; k < size; k++) { resonate(live + k, x, false, 0); }
            END_SAMPLE();
        }
        in += turn;
        SETTLE(in);
    } while (turn > 4 && in != end);
    UNROLLED for (int k = 0; k < size; k++) { keep_section(kept + k, live + k); }
}

/* A turn of 2 or 4 is all the samples that there are. */
INLINE void run_groups(section *next, uint32_t number, const int32_t *in, uint32_t count,
                       int turn) {
    for (; number >= GROUP; number -= GROUP, next += GROUP) {
        run_group(next, GROUP, in, count, turn);
    }
    for (; GROUP > 2 && number >= 2; number -= 2, next += 2) {
        run_group(next, GROUP > 2 ? 2 : 1, in, count, turn);
    }
    if (number) {
        run_group(next, 1, in, count, turn);
    }
}

APART void run_long(section *first, uint32_t number, const int32_t *in, uint32_t count) {
    run_groups(first, number, in, count, 8);
}

APART void run_short(section *first, uint32_t number, const int32_t *in, uint32_t count) {
    if (count == 4) {
        run_groups(first, number, in, 4, 4);
    } else {
        run_groups(first, number, in, 2, 2);
    }
}

/* Each product is rounded down by half a step on average, which the sums start by making up. */
INLINE void write_key(const section *near, const int32_t *weights, int32_t *frame) {
    int32_t real = SPAN, imaginary = SPAN;

    UNROLLED for (int n = 0; n < 2 * SPAN; n++) {
        const int32_t state = near[n / 2].past[n % 2];
        const pair weight = unpack(weights[n]);

        real = add_times(real, state, weight, 0);
        if (REACH || n) { /* alone, a resonator's first state has a real weight */
            imaginary = add_times(imaginary, state, weight, 1);
        }
        SETTLE(real);
        SETTLE(imaginary);
    }
    frame[0] = real, frame[1] = imaginary;
}

APART void write_keys(const section *near, uint32_t number, const int32_t *weights,
                      int32_t *frame) {
    const int turn = REACH ? 1 : 4; /* all the keys are written at once if they are alone */

    for (const int32_t *const end = frame + 2 * number; frame != end;) {
        UNROLLED for (int key = 0; key < turn; key++) {
            write_key(near + key, weights + 2 * SPAN * key, frame + 2 * key);
        }
        near += turn, weights += 2 * SPAN * turn, frame += 2 * turn;
    }
}

INLINE void write_frame(keyboard *board, int32_t *frame) {
    section *near = board->resonators;

    if (REACH == 0) {
        write_keys(near, KEYS, board->weights[0][0], frame);
        return;
    }
    for (uint32_t stage = FIRST_STAGE, key = 0; stage < board->stages; stage++) {
        const uint32_t number = board->keys_in[stage];
        section *const borrowed = near + REACH + number;

        UNROLLED for (int n = 0; n < 2 * REACH; n++) {
            borrowed[n / 2].past[n % 2] = borrowed[2 * REACH + n / 2].past[n % 2];
        }
        write_keys(near, number, board->weights[key][0], frame + 2 * key);
        near = borrowed + REACH, key += number;
    }
}

/* The keys lie so far below the first halving's edge that one allpass a branch is enough. */
APART void halve_input(halfband *filter, const int32_t *in, int32_t *out) {
    halve(filter, (halving){.allpasses = 1, .in_shift = INPUT_SHIFT, .turn = 8}, in, BLOCK, out);
}

uint32_t process(void *table, const int32_t *samples, int32_t *frame) {
    keyboard *const board = table;
    section *next = board->resonators + REACH;
    int32_t buffer[BLOCK], *stream = buffer;

    halve_input(board->halfbands, samples, stream);
    for (uint32_t stage = FIRST_STAGE, count = BLOCK / 4; stage < board->stages; stage++) {
        const uint32_t guards = REACH ? board->guards[stage] : 0, keys = board->keys_in[stage];

        halve_stage(board->halfbands + stage - 1, stream, 2 * count, stream + 2 * count);
        stream += 2 * count;
        (count >= 8 ? run_long : run_short)(next - guards, guards + keys, stream, count);
        next += keys + 2 * REACH, count /= 2;
    }
    write_frame(board, frame);
    return 1;
}
