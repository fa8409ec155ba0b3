#include "engine.h"

#include <stddef.h>

#include "fifb_equalizer.h"
#include "fifb_meter.h"
#include "protocol.h"

_Static_assert(FIFB_MAX_BANDS * sizeof(fifb_complex) <= PROTOCOL_MAX_REPLY &&
                   (FIFB_METER_MAX_BANDS + 1) * sizeof(fifb_levels) <= PROTOCOL_MAX_REPLY,
               "any frame fits a reply");

typedef enum { BANK, EQUALIZER, METER } kind;

static const int32_t *running;
static fifb_bank bank;
static fifb_equalizer equalizer;
static fifb_meter meter;

static kind kind_of(const int32_t *table) {
    const int32_t kernel = table[FIFB_HEAD_KERNEL];

    return kernel == FIFB_KERNEL_METER ? METER : kernel >= FIFB_KERNEL_SUM ? EQUALIZER : BANK;
}

fifb_status engine_start(int32_t *table, uint32_t words) {
    const fifb_status status = kind_of(table) == BANK ? fifb_init(&bank, table, words)
                               : kind_of(table) == METER
                                   ? fifb_meter_init(&meter, table, words)
                                   : fifb_equalizer_init(&equalizer, table, words);

    if (status == FIFB_OK) {
        running = table;
    }
    return status;
}

const int32_t *engine_table(void) { return running; }

void engine_reset(void) {
    if (kind_of(running) == BANK) {
        fifb_reset(&bank);
    } else if (kind_of(running) == METER) {
        fifb_meter_reset(&meter);
    } else {
        fifb_equalizer_reset(&equalizer);
    }
}

uint32_t engine_saturations(void) {
    return kind_of(running) == BANK    ? bank.saturations
           : kind_of(running) == METER ? meter.saturations
                                       : equalizer.saturations;
}

uint32_t engine_frame_words(void) {
    const uint32_t bands = (uint32_t)running[FIFB_HEAD_BANDS];

    return kind_of(running) == BANK    ? bands * (uint32_t)(sizeof(fifb_complex) / 4)
           : kind_of(running) == METER ? (bands + 1) * (uint32_t)(sizeof(fifb_levels) / 4)
                                       : 1;
}

uint32_t engine_frames(uint32_t count) {
    return kind_of(running) == BANK    ? fifb_frames(&bank, count)
           : kind_of(running) == METER ? fifb_meter_frames(&meter, count)
                                       : count;
}

void engine_process(const int16_t *samples, uint32_t count, void *frames) {
    if (kind_of(running) == BANK) {
        fifb_process(&bank, samples, count, frames);
    } else if (kind_of(running) == METER) {
        fifb_meter_process(&meter, samples, count, frames);
    } else {
        fifb_equalizer_process(&equalizer, samples, count, frames);
    }
}

fifb_status engine_set_gains(const int32_t *gains, uint32_t count) {
    if (kind_of(running) != EQUALIZER || count != (uint32_t)running[FIFB_HEAD_RESONATORS]) {
        return FIFB_BAD_SHAPE;
    }
    return fifb_equalizer_set_gains(&equalizer, gains);
}
