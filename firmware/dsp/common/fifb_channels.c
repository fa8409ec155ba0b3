#include "fifb_channels.h"

static bool is_sound(const fifb_copies *copies) { return copies->frame_words == 1; }

/* How many of `count` samples to run next. Each copy writes straight into its part of a frame, so
 * they must not complete two. */
static uint32_t piece_length(const fifb_copies *copies, uint32_t count) {
    uint32_t due;

    count = fifb_smaller(count, FIFB_CHANNEL_SCRATCH_WORDS);
    while (!is_sound(copies) && count > 1 && (due = copies->frames(copies->states, count)) > 1) {
        count = (count + due - 1) / due;
    }
    return count;
}

/* Copies one channel of `piece` into the scratch. Sound goes there as Q31, so that each output can
 * take its input's place. */
static fifb_samples gather(const fifb_copies *copies, const fifb_samples *piece, uint32_t channel) {
    const uint32_t count = piece->count, stride = copies->channels;
    int32_t *wide = copies->scratch;
    int16_t *narrow = (int16_t *)wide;

    if (piece->bytes == sizeof(int32_t)) {
        const int32_t *from = (const int32_t *)piece->next + channel;

        for (uint32_t i = 0; i < count; i++) {
            wide[i] = from[i * stride];
        }
        return fifb_samples32(wide, piece->count);
    }
    const int16_t *from = (const int16_t *)piece->next + channel;

    if (is_sound(copies)) {
        for (uint32_t i = 0; i < count; i++) {
            wide[i] = from[i * stride] * (int32_t)65536;
        }
        return fifb_samples32(wide, piece->count);
    }
    for (uint32_t i = 0; i < count; i++) {
        narrow[i] = from[i * stride];
    }
    return fifb_samples16(narrow, piece->count);
}

/* Copies sound from the scratch into the channel whose first sample is at `to`. */
static void scatter(const fifb_copies *copies, uint32_t count, int32_t *to) {
    const uint32_t stride = copies->channels;
    const int32_t *from = copies->scratch;

    for (uint32_t i = 0; i < count; i++) {
        to[i * stride] = from[i];
    }
}

uint32_t fifb_copies_process(const fifb_copies *copies, fifb_samples samples, void *frames) {
    int32_t *frame = frames;
    uint32_t written = 0;

    for (uint32_t left = samples.count; left > 0; left -= samples.count) {
        uint32_t completed = 0;

        samples.count = piece_length(copies, left);
        for (uint32_t channel = 0; channel < copies->channels; channel++) {
            void *state = (char *)copies->states + channel * copies->state_bytes;
            const fifb_samples own = gather(copies, &samples, channel);

            if (is_sound(copies)) {
                completed = copies->process(state, own, copies->scratch);
                scatter(copies, completed, frame + channel);
            } else {
                completed = copies->process(state, own, frame + channel * copies->frame_words);
            }
        }
        samples.next =
            (const char *)samples.next + samples.count * copies->channels * samples.bytes;
        frame += completed * copies->channels * copies->frame_words;
        written += completed;
    }
    return written;
}
