/* The single-rate meter tables of release 0.1, as fifb_meter_single.h lays them out, and the
 * functions that run them. */
#ifndef FIFB_METER_SINGLE_TABLE_H
#define FIFB_METER_SINGLE_TABLE_H

#include "fifb_meter.h"
#include "fifb_single_rate.h"

#ifndef __ASSEMBLER__
/* Each power has two words, the low one first. */
typedef struct {
    int32_t sum[2];
    int32_t leq[2], fast[2], slow[2];
    int32_t fast_extremes[2][2], slow_extremes[2][2]; /* the highest, and the lowest */
    int32_t shift;
    int32_t weight;
} fifb_single_channel;

typedef struct {
    int32_t span; /* a pair: its first resonator, and the number of its weights */
    int32_t channel;
    int32_t rewind;
    fifb_complex weights[];
} fifb_single_probe;

typedef struct {
    fifb_head head;
    uint32_t tick_bits;
    int32_t per_tick, fast_rate, slow_rate;
    uint32_t bank;
    uint32_t due[FIFB_METER_MAX_TICK_BITS + 1];
    fifb_single_channel channels[];
} fifb_single_meter;

FIFB_MEMBER_AT(fifb_single_channel, sum, FIFB_CHANNEL_SUM);
FIFB_MEMBER_AT(fifb_single_channel, shift, FIFB_CHANNEL_SHIFT);
FIFB_SIZE_IS(fifb_single_channel, FIFB_CHANNEL_WORDS);
FIFB_MEMBER_AT(fifb_single_probe, channel, FIFB_PROBE_CHANNEL);
FIFB_MEMBER_AT(fifb_single_probe, rewind, FIFB_PROBE_REWIND);
FIFB_MEMBER_AT(fifb_single_probe, weights, FIFB_PROBE_WORDS);
FIFB_MEMBER_AT(fifb_single_meter, bank, FIFB_METER_BANK);
FIFB_MEMBER_AT(fifb_single_meter, channels, FIFB_METER_HEAD_WORDS);

/* Runs count >= 1 probes on a block kernel's table. Returns 1 if any saturated. */
uint32_t fifb_probes_run(const fifb_loop *bank, const fifb_single_probe *probe, uint32_t count,
                         fifb_single_channel *channels);

/* What the functions of fifb_meter.h do for such a table. */
fifb_status fifb_single_meter_check(const int32_t *table, uint32_t words);
void fifb_single_meter_reset(fifb_meter *meter);
uint32_t fifb_single_meter_frames(const fifb_meter *meter, uint32_t count);
uint32_t fifb_single_meter_process(fifb_meter *meter, fifb_samples samples, fifb_levels *frames);
#endif

#endif
