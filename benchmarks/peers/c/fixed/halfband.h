/* Halves the rate: A0(z^2) + z^-1 A1(z^2), where each branch is one first-order allpass or two. */
#ifndef HALFBAND_H
#define HALFBAND_H

#include "products.h"

typedef struct {
    int32_t coefficients; /* one that is over 0.5 has had 1 taken off */
    int32_t past[3];      /* the input, and each allpass's output */
} branch;

typedef struct {
    branch branches[2];
} halfband;

/* A pass's constants. */
typedef struct {
    int allpasses; /* in each branch */
    int in_shift, out_shift;
    int turn; /* outputs for each turn of the loop */
} halving;

INLINE int32_t run_branch(int32_t past[3], pair coefficients, int which, int allpasses, int32_t x) {
    UNROLLED for (int n = 0; n < allpasses; n++) {
        const bool large = allpasses == 2 ? n == 1 : which == 1;
        const int32_t change = x - past[n + 1], earlier = past[n];

        past[n] = x;
        x = add_times(large ? earlier + change : earlier, change, coefficients, n);
        SETTLE(x);
    }
    return past[allpasses] = x;
}

/* The branches from `first` up to `last`. Branch 0 takes the later sample of each two. */
INLINE void run_branches(halfband *filter, int first, int last, halving how, const int32_t *in,
                         uint32_t count, int32_t *out) {
    pair coefficients[2];
    int32_t past[2][3];

    UNROLLED for (int b = first; b <= last; b++) {
        coefficients[b] = unpack(filter->branches[b].coefficients);
        UNROLLED for (int n = 0; n <= how.allpasses; n++) {
            past[b][n] = filter->branches[b].past[n];
        }
    }
    const int32_t *const end = in + count;
    do {
        UNROLLED for (int n = 0; n < how.turn; n++) {
            int32_t sum = 0;

            UNROLLED for (int b = first; b <= last; b++) {
                const int32_t x = in[2 * n + 1 - b] >> how.in_shift;

                sum += run_branch(past[b], coefficients[b], b, how.allpasses, x);
            }
            sum += first ? out[n] : 0;
            out[n] = last ? sum >> how.out_shift : sum;
            END_SAMPLE();
        }
        in += 2 * how.turn, out += how.turn;
        SETTLE(in);
        SETTLE(out);
    } while (in != end);
    UNROLLED for (int b = first; b <= last; b++) {
        UNROLLED for (int n = 0; n <= how.allpasses; n++) {
            filter->branches[b].past[n] = past[b][n];
        }
    }
}

/* Takes `count` samples. The gain is 2 before the shifts. */
INLINE void halve(halfband *filter, halving how, const int32_t *in, uint32_t count, int32_t *out) {
    if (2 * (how.allpasses + 1 + PAIR_REGISTERS) + 6 <= REGISTERS) {
        run_branches(filter, 0, 1, how, in, count, out);
    } else {
        run_branches(filter, 0, 0, how, in, count, out);
        run_branches(filter, 1, 1, how, in, count, out);
    }
}

/* With two allpasses a branch and a gain of 1, for a count that is a power of two from 4. */
void halve_stage(halfband *filter, const int32_t *in, uint32_t count, int32_t *out);

#endif
