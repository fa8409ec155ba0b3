/* Live mode: runs the engine on the board's own input, and queues its frames for the host. */
#ifndef LIVE_H
#define LIVE_H

#include <stdbool.h>

#include "protocol.h"

/* Samples at sample_clock_hz / divider. The queue's `words` words are ours until live_stop. */
uint32_t live_start(uint32_t divider, int32_t *queue, uint32_t words);
void live_stop(void);
bool live_running(void);

/* Processes the samples that are waiting, if any, and says whether there were. */
bool live_serve(void);

/* Moves the oldest frames into a reply's body, and returns its size in bytes. */
uint32_t live_fetch(protocol_frames *reply);

#endif
