/* A level meter: the block kernel, and each band's power integrated as Leq, Fast and Slow. Its
 * table, like a bank's, holds state and must lie in RAM.
 *
 * A band is looked at by "probes", as often as its width needs and no more: several times in a
 * block, or once in 2^n blocks. A "tick" of about 10 ms averages them and steps the time
 * weightings, and a frame of levels ends each interval of whole ticks.
 *
 * The table is this head, one channel per band and one for their weighted total, the probes in
 * order of rising period, and last a whole table for the block kernel. */
#ifndef FIFB_METER_H
#define FIFB_METER_H

#include "fifb_table.h"

/* The format, kernel, resonators, bands, hop (the interval) and output bits are as in a bank. */
#define FIFB_METER_TICK_BITS 6 /* a tick is 2^this blocks */
#define FIFB_METER_PER_TICK 7  /* 1/ticks in an interval; like the next two, in Q31 */
#define FIFB_METER_FAST_RATE 8 /* 1 - exp(-tick/0.125 s) */
#define FIFB_METER_SLOW_RATE 9 /* 1 - exp(-tick/1 s) */
#define FIFB_METER_BANK 10     /* the position of the block kernel's table */
#define FIFB_METER_DUE 11      /* 9 words: how many probes have a period of at most 2^n blocks */
#define FIFB_METER_HEAD_WORDS 20
#define FIFB_METER_MAX_TICK_BITS 8
#define FIFB_METER_MAX_BANDS 144
#define FIFB_METER_MAX_PROBES 1024
#define FIFB_METER_MAX_WEIGHTS 24
#define FIFB_METER_VALUE_BITS 25
#define FIFB_METER_MAX_INTERVAL 16777216

#define FIFB_CHANNEL_SUM 0     /* state, like the levels: two words (low, high) */
#define FIFB_CHANNEL_LEVELS 2  /* powers, in the order of fifb_levels */
#define FIFB_CHANNEL_SHIFT 16  /* the band has 2^this probes in a tick */
#define FIFB_CHANNEL_WEIGHT 17 /* its share in the total, in Q30 */
#define FIFB_CHANNEL_WORDS 18

#define FIFB_PROBE_WINDOW 0 /* a pair (first resonator, weights) */
#define FIFB_PROBE_CHANNEL 1
#define FIFB_PROBE_REWIND 2 /* 0, or the scale of 16 pairs that follow the weights */
#define FIFB_PROBE_WORDS 3  /* then two words (re, im) per weight */
#define FIFB_REWIND_WORDS 16

#ifndef __ASSEMBLER__
#include "fifb.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Each is the amplitude of a tone with that power. Full scale is 1 << table[FIFB_HEAD_OUTPUT_BITS].
 * The first and the last four are over the interval, the others at its end. */
typedef struct {
    int32_t leq;
    int32_t fast;
    int32_t slow;
    int32_t fast_max;
    int32_t fast_min;
    int32_t slow_max;
    int32_t slow_min;
} fifb_levels;

typedef struct {
    int32_t *table;
    uint32_t saturations; /* blocks in which a value was clamped */
    uint32_t blocks;      /* so far in this interval */
    uint32_t held_count;  /* samples of an unfinished block */
    int16_t held[FIFB_BLOCK];
} fifb_meter;

/* These are as for a bank, in fifb.h. A frame has table[FIFB_HEAD_BANDS] + 1 entries: the bands,
 * then their total with the table's frequency weighting. */
fifb_status fifb_meter_init(fifb_meter *meter, int32_t *table, uint32_t words);
void fifb_meter_reset(fifb_meter *meter);
uint32_t fifb_meter_frames(const fifb_meter *meter, uint32_t count);
uint32_t fifb_meter_process(fifb_meter *meter, const int16_t *samples, uint32_t count,
                            fifb_levels *frames);

#ifdef __cplusplus
}
#endif
#endif

#endif
