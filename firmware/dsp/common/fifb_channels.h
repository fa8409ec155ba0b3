/* Runs a copy of a one-channel program on each channel of an interleaved signal. An export of
 * several channels calls this, and so do the test firmware and the model. */
#ifndef FIFB_CHANNELS_H
#define FIFB_CHANNELS_H

#include "fifb_samples.h"

#define FIFB_MAX_CHANNELS 8
#define FIFB_CHANNEL_SCRATCH_WORDS 256 /* a copy gets at most so many samples in one call */

/* The copies were started together on equal tables, so their frames end on the same samples. */
typedef struct {
    uint32_t channels;
    void *states; /* one for each channel, `state_bytes` apart */
    uint32_t state_bytes;
    int32_t *scratch;
    /* The size of one channel's frame. One word means sound: a frame for each sample, which
     * `process` may write over its Q31 input. `frames` is then not called. */
    uint32_t frame_words;
    uint32_t (*frames)(const void *state, uint32_t count);
    uint32_t (*process)(void *state, fifb_samples samples, void *frames);
} fifb_copies;

/* Runs `samples.count` samples of each channel, and returns the number of frames written. A frame
 * holds channel 0's frame, then channel 1's, and so on. */
uint32_t fifb_copies_process(const fifb_copies *copies, fifb_samples samples, void *frames);

#endif
