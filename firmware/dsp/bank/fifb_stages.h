/* The layout of a stage, and the kernels that run it. A stage is a loop of resonators on one tier
 * of a table that fifb_tiers.h lays out. It has 8 spare words, a record for each resonator, its
 * probes, and its entries. Positions count 32-bit words. */
#ifndef FIFB_STAGES_H
#define FIFB_STAGES_H

#include "fifb_tiers.h"
#include "fifb_window.h"

/* The kernel's variants, from the quickest. fifb_stage.S says how they differ. */
#define FIFB_VARIANT_LEAN 0
#define FIFB_VARIANT_QUICK 1
#define FIFB_VARIANT_EXACT 2
#define FIFB_VARIANT_GENERAL 3

#define FIFB_STAGE_SPARE_WORDS 8
#define FIFB_RECORD_PREDICT 0
#define FIFB_RECORD_STATE 4
#define FIFB_RECORD_UPDATE 6
#define FIFB_RECORD_ROTATION 10
#define FIFB_RECORD_WORDS 12
#define FIFB_RECORD_GAIN 12
#define FIFB_RECORD_SHIFT 14
#define FIFB_GENERAL_WORDS 15

#define FIFB_PROBE_MASK 0
#define FIFB_PROBE_STATES 1
#define FIFB_PROBE_BYTES 2
#define FIFB_PROBE_SUM 3
#define FIFB_PROBE_WEIGHTS 4
#define FIFB_PROBE_USUAL_WEIGHTS 6
#define FIFB_PROBE_UNUSUAL 0x20000000  /* in a mask: it has any other number of weights */
#define FIFB_PROBE_END 0x40000000      /* a mask that is never due, and ends the list */
#define FIFB_PROBE_HAS_TAPS 0x80000000 /* in a mask: taps on the errors follow the weights */
#define FIFB_PROBE_TAP_WORDS 16        /* re, im for each of the 8 */
#define FIFB_PROBE_TAP_BITS 27

#ifndef __ASSEMBLER__
/* Only the general variant's records go on beyond `rotation`. */
typedef struct {
    int32_t predict[2][2]; /* 2 pairs of cosines, 2 of sines */
    int32_t state[2];      /* re, im */
    int32_t update[2][2];  /* as `predict` */
    fifb_complex rotation; /* the first two variants have a pair and a spare word */
    fifb_complex gain;
    uint32_t shift;
} fifb_resonator;

/* A probe adds one band's power to a 64-bit sum. Its offsets count bytes from its weights. A
 * stage's probes are in order of rising period. */
typedef struct {
    uint32_t mask;     /* it is due when the count of blocks has none of these bits */
    int32_t states;    /* an offset */
    uint32_t bytes;    /* of its weights */
    int32_t sum;       /* an offset */
    int32_t weights[]; /* an even number of pairs (re, im) */
} fifb_probe;

FIFB_MEMBER_AT(fifb_resonator, predict, FIFB_RECORD_PREDICT);
FIFB_MEMBER_AT(fifb_resonator, state, FIFB_RECORD_STATE);
FIFB_MEMBER_AT(fifb_resonator, update, FIFB_RECORD_UPDATE);
FIFB_MEMBER_AT(fifb_resonator, rotation, FIFB_RECORD_ROTATION);
FIFB_MEMBER_AT(fifb_resonator, gain, FIFB_RECORD_GAIN);
FIFB_MEMBER_AT(fifb_resonator, shift, FIFB_RECORD_SHIFT);
FIFB_SIZE_IS(fifb_resonator, FIFB_GENERAL_WORDS);
FIFB_MEMBER_AT(fifb_probe, mask, FIFB_PROBE_MASK);
FIFB_MEMBER_AT(fifb_probe, states, FIFB_PROBE_STATES);
FIFB_MEMBER_AT(fifb_probe, bytes, FIFB_PROBE_BYTES);
FIFB_MEMBER_AT(fifb_probe, sum, FIFB_PROBE_SUM);
FIFB_MEMBER_AT(fifb_probe, weights, FIFB_PROBE_WEIGHTS);

/* Works down the tiers as fifb_run_halfbands does. All the half-bands run first and then all the
 * stages, so that each routine comes into the flash cache once. */
void fifb_run_stages(fifb_tier *tier, uint32_t start, uint32_t end);

/* Writes a frame of a table whose `plain` is set. */
void fifb_window_plain(const fifb_staged *table, fifb_complex *frame);

static inline uint32_t fifb_stage_record_words(const fifb_tier *tier) {
    return tier->variant == FIFB_VARIANT_GENERAL ? FIFB_GENERAL_WORDS : FIFB_RECORD_WORDS;
}

static inline fifb_resonator *fifb_stage_resonator(const fifb_tier *tier, uint32_t number) {
    return (fifb_resonator *)((int32_t *)fifb_after(tier, tier->records) +
                              number * fifb_stage_record_words(tier));
}

/* The entries and states of a tier's stage, for a frame `lag` samples after its last block. */
static inline fifb_windows fifb_stage_windows(const fifb_tier *tier, uint32_t lag) {
    const int32_t *sets = fifb_after(tier, tier->entries);

    return (fifb_windows){
        .states = (const int32_t *)fifb_stage_resonator(tier, 0) + FIFB_RECORD_STATE,
        .stride = fifb_stage_record_words(tier) * (uint32_t)sizeof(int32_t),
        .entries = (const fifb_entry *)(sets + (lag >> tier->lag_bits) * tier->set_words),
        .bands = tier->bands,
    };
}
#endif

#endif
