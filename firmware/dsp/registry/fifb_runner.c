#include "fifb_runner.h"

uint32_t fifb_runner_bytes(void) { return sizeof(fifb_runner); }

fifb_status fifb_runner_start(fifb_runner *runner, int32_t *table, uint32_t words) {
    const fifb_program *program = fifb_program_for(table, words);
    const fifb_status status =
        program == NULL ? FIFB_BAD_FORMAT : program->init(&runner->state, table, words);

    if (status == FIFB_OK) {
        runner->program = program;
    }
    return status;
}

void fifb_runner_reset(fifb_runner *runner) { runner->program->reset(&runner->state); }

uint32_t fifb_runner_saturations(const fifb_runner *runner) {
    return runner->state.common.saturations;
}

uint32_t fifb_runner_channels(const fifb_runner *runner) {
    const fifb_program *program = runner->program;

    return program->channels == NULL ? 1 : program->channels(runner->state.common.table);
}

uint32_t fifb_runner_frame_words(const fifb_runner *runner) {
    return runner->program->frame_words(runner->state.common.table);
}

uint32_t fifb_runner_frames(const fifb_runner *runner, uint32_t count) {
    return runner->program->frames(&runner->state, count);
}

uint32_t fifb_runner_process(fifb_runner *runner, const void *samples, uint32_t count,
                             uint32_t bytes, void *frames) {
    return runner->program->process(&runner->state, (fifb_samples){samples, count, bytes}, frames);
}

fifb_status fifb_runner_control(fifb_runner *runner, const int32_t *values, uint32_t count) {
    return runner->program->control == NULL
               ? FIFB_BAD_SHAPE
               : runner->program->control(&runner->state, values, count);
}
