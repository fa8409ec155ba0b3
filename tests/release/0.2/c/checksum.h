/* Runs an exported table, and prints a checksum of its frames. The signal is noise, a full-scale
 * square wave and silence, in calls of uneven length that take 16 and 32 bits in turn. */
#include <stdint.h>
#include <stdio.h>

#define CALL 250
#define CALLS 96

static int16_t samples16[CALL];
static int32_t samples32[CALL];

static void make_samples(uint32_t call) {
    uint32_t noise = call;
    for (uint32_t n = 0; n < CALL; n++) {
        noise = noise * 1664525u + 1013904223u;
        const int32_t square = n % 50 < 25 ? INT32_MAX : INT32_MIN;
        samples32[n] = call < CALLS / 2 ? (int32_t)noise : call < CALLS * 3 / 4 ? square : 0;
        samples16[n] = (int16_t)(samples32[n] >> 16);
    }
}

static uint32_t add(uint32_t checksum, const void *frames, size_t bytes) {
    for (size_t i = 0; i < bytes / 4; i++) {
        checksum = checksum * 16777619u + ((const uint32_t *)frames)[i];
    }
    return checksum;
}

/* `before_call` may use `instance` and `call`, and may replace the samples. */
#define RUN(name, NAME, frame_type, before_call)                                                   \
    do {                                                                                           \
        static name##_instance instance;                                                           \
        static frame_type frames[CALL / NAME##_HOP + 1][NAME##_FRAME];                             \
        uint32_t checksum = 0;                                                                     \
        printf(#name ": self-test %d, ", name##_self_test(&instance));                             \
        for (uint32_t call = 0; call < CALLS; call++) {                                            \
            make_samples(call);                                                                    \
            before_call;                                                                           \
            const uint32_t count = CALL - call % 7;                                                \
            const uint32_t written = call % 2                                                      \
                                         ? name##_process32(&instance, samples32, count, *frames)  \
                                         : name##_process(&instance, samples16, count, *frames);   \
            checksum = add(checksum, frames, written * sizeof *frames);                            \
        }                                                                                          \
        printf("checksum %08lx, %lu saturations\n", (unsigned long)checksum,                       \
               (unsigned long)instance.state.saturations);                                         \
    } while (0)
