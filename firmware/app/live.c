#include "live.h"

#include <stddef.h>

#include "board.h"
#include "microphone.h"
#include "tables.h"

#define BUFFERS_A_SECOND 100

static struct {
    int32_t *queue; /* NULL unless running. Each slot holds a frame's number and then the frame. */
    uint32_t slot_words;
    uint32_t slots; /* one is always kept free, so that a dropped frame has somewhere to go */
    uint32_t oldest;
    uint32_t queued;
    uint32_t next_number;
    uint32_t hop;
    bool from_microphone;
    uint32_t buffer_samples;
    uint32_t overruns;
    uint32_t dropped;
} live;

static int32_t *slot(uint32_t after_oldest) {
    return live.queue + (live.oldest + after_oldest) % live.slots * live.slot_words;
}

/* Stops what runs, and checks that the loaded program's frames can be queued and sent. */
static uint32_t prepare(void) {
    uint32_t words;

    live_stop();
    if (fifb_runner_channels(&running) > 1) {
        return STATUS_UNSUPPORTED; /* the board has one input */
    }
    tables_borrow(&words);
    live.slot_words = fifb_runner_frame_words(&running) + 1;
    if (sizeof(protocol_frames) + 4 * live.slot_words > PROTOCOL_MAX_REPLY ||
        words < 2 * live.slot_words) {
        return STATUS_TOO_LARGE;
    }
    if (fifb_runner_frame_words(&running) == 1) {
        return STATUS_UNSUPPORTED; /* a frame of one word is audio, too much for the link */
    }
    fifb_runner_reset(&running);
    return STATUS_OK;
}

static uint32_t begin(bool from_microphone, uint32_t buffer_samples) {
    uint32_t words;

    live.queue = tables_borrow(&words);
    live.slots = words / live.slot_words;
    live.oldest = live.queued = live.next_number = live.overruns = live.dropped = 0;
    live.hop = (uint32_t)running.state.common.table[FIFB_HEAD_HOP];
    live.from_microphone = from_microphone;
    live.buffer_samples = buffer_samples;
    return STATUS_OK;
}

uint32_t live_start(uint32_t divider) {
    const uint32_t rate = divider > 0 ? board_sample_clock_hz() / divider : 0;
    const uint32_t wanted = (rate / BUFFERS_A_SECOND / FIFB_BLOCK + 1) * FIFB_BLOCK;
    const uint32_t samples = wanted < BOARD_MAX_BUFFER ? wanted : BOARD_MAX_BUFFER;
    const uint32_t status = prepare();

    if (status != STATUS_OK) {
        return status;
    }
    if (rate == 0 || rate > PROTOCOL_MAX_LIVE_RATE || !board_sampling_start(divider, samples)) {
        return STATUS_UNSUPPORTED;
    }
    return begin(false, samples);
}

static bool suits_microphone(uint32_t hertz) {
    return hertz >= PROTOCOL_MIN_MICROPHONE_RATE && hertz <= PROTOCOL_MAX_MICROPHONE_RATE;
}

uint32_t live_microphone_rate(uint32_t hertz, protocol_rate *rate) {
    return suits_microphone(hertz) && board_microphone_rate(hertz, rate) ? STATUS_OK
                                                                         : STATUS_UNSUPPORTED;
}

uint32_t live_start_microphone(uint32_t hertz, uint32_t channel) {
    const uint32_t status = prepare();

    if (status != STATUS_OK) {
        return status;
    }
    if (!suits_microphone(hertz) || channel > 1 || !board_microphone_start(hertz, channel)) {
        return STATUS_UNSUPPORTED;
    }
    microphone_restart();
    return begin(true, BOARD_MICROPHONE_BUFFER);
}

void live_stop(void) {
    if (live_running()) {
        (live.from_microphone ? board_microphone_stop : board_sampling_stop)();
        live.queue = NULL;
    }
}

bool live_running(void) { return live.queue != NULL; }

bool live_lacks_microphone(void) { return live.from_microphone && microphone_missing(); }

/* Runs one buffer, whose samples have `bytes` bytes each, and queues the frames. */
static void process(const void *buffer, uint32_t bytes) {
    const uint8_t *samples = buffer;

    for (uint32_t left = live.buffer_samples; left > 0;) {
        const uint32_t count = left < live.hop ? left : live.hop; /* so one frame at most */
        int32_t *next = slot(live.queued);
        const uint32_t frames = fifb_runner_process(&running, samples, count, bytes, next + 1);

        samples += count * bytes;
        left -= count;
        if (frames > 0) {
            next[0] = (int32_t)live.next_number++;
            if (live.queued + 1 < live.slots) {
                live.queued++;
            } else {
                live.dropped++;
            }
        }
    }
}

static bool serve_pin(void) {
    const int16_t *samples = board_sampling_take();

    if (samples != NULL) {
        process(samples, sizeof *samples);
        live.overruns += board_sampling_overran();
    }
    return samples != NULL;
}

static bool serve_microphone(void) {
    int32_t *samples = board_microphone_take();

    if (samples != NULL && microphone_condition(samples)) {
        process(samples, sizeof *samples);
        live.overruns += board_microphone_overran();
    }
    return samples != NULL;
}

bool live_serve(void) {
    return live_running() && (live.from_microphone ? serve_microphone() : serve_pin());
}

uint32_t live_fetch(protocol_frames *reply) {
    const uint32_t room = (PROTOCOL_MAX_REPLY - (uint32_t)sizeof *reply) / 4 / live.slot_words;
    const uint32_t count = live.queued < room ? live.queued : room;
    int32_t *to = (int32_t *)(reply + 1);

    for (uint32_t frame = 0; frame < count; frame++) {
        const int32_t *from = slot(frame);

        for (uint32_t word = 0; word < live.slot_words; word++) {
            *to++ = from[word];
        }
    }
    live.oldest = (live.oldest + count) % live.slots;
    live.queued -= count;
    *reply = (protocol_frames){live.overruns, live.dropped, live.queued};
    return (uint32_t)sizeof *reply + 4 * count * live.slot_words;
}
