/* Whatever the running table describes: a bank, an equaliser or a meter. */
#ifndef ENGINE_H
#define ENGINE_H

#include <stdbool.h>

#include "fifb.h"

/* On failure, what was running goes on. */
fifb_status engine_start(int32_t *table, uint32_t words);

/* The running table, or NULL. Nothing below may be called until there is one. */
const int32_t *engine_table(void);

void engine_reset(void);
uint32_t engine_saturations(void);

/* An equaliser's frame is one sample. */
uint32_t engine_frame_words(void);

/* The number of frames that the next `count` samples will complete. */
uint32_t engine_frames(uint32_t count);
void engine_process(const int16_t *samples, uint32_t count, void *frames);

fifb_status engine_set_gains(const int32_t *gains, uint32_t count);

#endif
