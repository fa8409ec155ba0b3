/* Runs whichever program a table is for. The host's integer model calls these functions too. */
#ifndef FIFB_RUNNER_H
#define FIFB_RUNNER_H

#include "fifb_program.h"

typedef struct {
    const fifb_program *program; /* NULL until a table has been started */
    fifb_any_state state;
} fifb_runner;

/* sizeof(fifb_runner), for callers in other languages. */
uint32_t fifb_runner_bytes(void);

/* Checks a table of `words` words, and starts it from silence. On failure, what was running goes
 * on. The functions below may be called only once a table has been started. */
fifb_status fifb_runner_start(fifb_runner *runner, int32_t *table, uint32_t words);

/* Returns to silence, and clears the saturation count. */
void fifb_runner_reset(fifb_runner *runner);

/* The samples or blocks in which a value was clamped. */
uint32_t fifb_runner_saturations(const fifb_runner *runner);

/* The channels that are interleaved in its samples. Each `count` below is for one channel. */
uint32_t fifb_runner_channels(const fifb_runner *runner);

/* The size of one frame, which covers all channels. An equaliser's is one sample of each. */
uint32_t fifb_runner_frame_words(const fifb_runner *runner);

/* The number of frames that the next `count` samples will complete. */
uint32_t fifb_runner_frames(const fifb_runner *runner, uint32_t count);

/* Runs `count` samples of `bytes` bytes each, 2 or 4. Returns the number of frames written. */
uint32_t fifb_runner_process(fifb_runner *runner, const void *samples, uint32_t count,
                             uint32_t bytes, void *frames);

/* Gives the program `count` new settings. Returns FIFB_BAD_SHAPE if it has not that many. */
fifb_status fifb_runner_control(fifb_runner *runner, const int32_t *values, uint32_t count);

#endif
