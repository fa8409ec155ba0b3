/* A program is what a device does with a bank. Each has one C file, which fills in a fifb_program,
 * so that the test firmware and the host's integer model can run any table without knowing its
 * kind. Your own firmware has no need of this header. */
#ifndef FIFB_PROGRAM_H
#define FIFB_PROGRAM_H

#include <stddef.h>

#include "fifb_samples.h"

/* A program that has several kinds of table puts each kind's calls under `#if FIFB_WITH_PART`. An
 * export reads these lines, and leaves out the files that only such a part would call. It expects
 * no other `#if` inside a part. */
#define FIFB_USES(kernel) (FIFB_KERNELS >> FIFB_KERNEL_##kernel & 1)
#define FIFB_WITH_SINGLE_RATE                                                                      \
    (FIFB_USES(DIRECT) || FIFB_USES(WIDE) || FIFB_USES(BLOCK) || FIFB_USES(METER))
#define FIFB_WITH_STAGES FIFB_USES(STAGES)
#define FIFB_WITH_SINGLE_RATE_METER FIFB_USES(METER)
#define FIFB_WITH_STAGED_METER FIFB_USES(STAGED_METER)
#define FIFB_WITH_TREE_METER FIFB_USES(TREE_METER)
#define FIFB_WITH_SYNTHESIS (FIFB_USES(SUM) || FIFB_USES(ALLPASS))
#define FIFB_WITH_GRAPHIC FIFB_USES(GRAPHIC)

/* How every program's state begins. */
typedef struct {
    int32_t *table;
    uint32_t saturations;
} fifb_state;

/* Room for any program's state. */
#define FIFB_STATE_WORDS 16
typedef union {
    fifb_state common;
    uint32_t words[FIFB_STATE_WORDS];
} fifb_any_state;

/* Each function does what the bank's of that name does in fifb.h. */
typedef struct {
    uint32_t kernels; /* bit n is set if it runs the tables whose FIFB_HEAD_KERNEL is n */
    fifb_status (*init)(void *state, int32_t *table, uint32_t words);
    void (*reset)(void *state);
    uint32_t (*frame_words)(const int32_t *table); /* the size of one frame */
    uint32_t (*frames)(const void *state, uint32_t count);
    uint32_t (*process)(void *state, fifb_samples samples, void *frames);
    /* Changes `count` settings while it runs. NULL if the program has none. */
    fifb_status (*control)(void *state, const int32_t *values, uint32_t count);
    /* The channels that are interleaved in its samples. Every count of samples is then for each
     * channel, and one frame covers them all. NULL if the program takes only one. */
    uint32_t (*channels)(const int32_t *table);
} fifb_program;

/* The program that runs a table of `words` words, or NULL if there is none. */
const fifb_program *fifb_program_for(const int32_t *table, uint32_t words);

/* Defines `name`, the fifb_program of a state `type` with these functions. `process` takes
 * fifb_samples, and may be static. */
#define FIFB_PROGRAM(name, type, kernels, init, reset, frame_words, frames, process, control)      \
    FIFB_INTERLEAVED_PROGRAM(name, type, kernels, init, reset, frame_words, frames, process,       \
                             control, NULL)

/* The same for a program that takes several channels. */
#define FIFB_INTERLEAVED_PROGRAM(name, type, kernels, init, reset, frame_words, frames, process,   \
                                 control, channels)                                                \
    _Static_assert(sizeof(type) <= sizeof(fifb_any_state) &&                                       \
                       offsetof(type, saturations) == offsetof(fifb_state, saturations),           \
                   "a program's state begins as fifb_state does, and fits fifb_any_state");        \
    static fifb_status any_init(void *state, int32_t *table, uint32_t words) {                     \
        return init((type *)state, table, words);                                                  \
    }                                                                                              \
    static void any_reset(void *state) { reset((type *)state); }                                   \
    static uint32_t any_frames(const void *state, uint32_t count) {                                \
        return frames((const type *)state, count);                                                 \
    }                                                                                              \
    static uint32_t any_process(void *state, fifb_samples samples, void *output) {                 \
        return process((type *)state, samples, output);                                            \
    }                                                                                              \
    const fifb_program name = {kernels,    any_init,    any_reset, frame_words,                    \
                               any_frames, any_process, control,   channels}

#endif
