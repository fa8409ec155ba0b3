/* The C names of release 0.2.0, with their types. It has only to compile and link. The order of a
 * struct's members, and the layout and size of a table, are free. */
#include <stdio.h>

#include "guitar_bank.h"
#include "keys_bank.h"
#include "line_bank.h"
#include "noise_bank.h"
#include "tone_bank.h"

#define HOLDS(condition) _Static_assert(condition, #condition)
#define MEMBER(owner, member, type) HOLDS(_Generic(((owner *)0)->member, type: 1, default: 0))
#define FUNCTION(result, name, ...) result (*const as_released_##name)(__VA_ARGS__) = name

/* What every program has in the library, and in its export. */
#define PROGRAM(prefix, state_type, frame_type, result, name, NAME)                                \
    MEMBER(state_type, table, int32_t *);                                                          \
    MEMBER(state_type, saturations, uint32_t);                                                     \
    FUNCTION(fifb_status, prefix##_init, state_type *, int32_t *, uint32_t);                       \
    FUNCTION(void, prefix##_reset, state_type *);                                                  \
    FUNCTION(result, prefix##_process, state_type *, const int16_t *, uint32_t, frame_type *);     \
    FUNCTION(result, prefix##_process32, state_type *, const int32_t *, uint32_t, frame_type *);   \
    MEMBER(name##_instance, state, state_type);                                                    \
    MEMBER(name##_instance, table[NAME##_WORDS - 1], int32_t);                                     \
    FUNCTION(fifb_status, name##_init, name##_instance *);                                         \
    FUNCTION(int, name##_self_test, name##_instance *);                                            \
    FUNCTION(uint32_t, name##_process, name##_instance *, const int16_t *, uint32_t,               \
             frame_type *);                                                                        \
    FUNCTION(uint32_t, name##_process32, name##_instance *, const int32_t *, uint32_t,             \
             frame_type *);                                                                        \
    const float *const as_released_##name##_centers = name##_centers_hz;                           \
    const float as_released_##name##_rate = NAME##_SAMPLE_RATE;                                    \
    HOLDS(NAME##_BANDS > 0 && NAME##_HOP > 0 && NAME##_FRAME > 0);                                 \
    HOLDS(NAME##_FULL_SCALE > 0 && NAME##_STACK_BYTES > 0)

HOLDS(FIFB_OK == 0 && FIFB_BAD_FORMAT == 1 && FIFB_BAD_SHAPE == 2 && FIFB_BAD_RANGE == 3);
HOLDS(FIFB_HEAD_KERNEL > 0 && FIFB_HEAD_BANDS > 0 && FIFB_HEAD_HOP > 0 &&
      FIFB_HEAD_OUTPUT_BITS > 0);
HOLDS(FIFB_VERSION_MAJOR * 100 + FIFB_VERSION_MINOR >= 2 && FIFB_VERSION_PATCH >= 0);
HOLDS(sizeof FIFB_VERSION >= sizeof "0.2.0" && FIFB_KERNELS != 0);

PROGRAM(fifb, fifb_bank, fifb_complex, uint32_t, keys, KEYS);
FUNCTION(uint32_t, fifb_frames, const fifb_bank *, uint32_t);
MEMBER(fifb_complex, re, int32_t);
MEMBER(fifb_complex, im, int32_t);
HOLDS(KEYS_BANDS == 88 && KEYS_FRAME == 88 && KEYS_HOP == 256);

PROGRAM(fifb_equalizer, fifb_equalizer, int32_t, void, tone, TONE);
FUNCTION(int32_t, fifb_equalizer_gain, int32_t);
FUNCTION(fifb_status, fifb_equalizer_set_gains, fifb_equalizer *, const int32_t *);
MEMBER(fifb_equalizer, clipped, uint32_t);
HOLDS(FIFB_UNITY_GAIN == 1 << 27 && FIFB_GRAPHIC_MIN_GAIN <= FIFB_UNITY_GAIN / 16);
HOLDS(TONE_MIN_GAIN <= FIFB_UNITY_GAIN / 16 && TONE_MAX_GAIN >= 15 * FIFB_UNITY_GAIN);
HOLDS(TONE_BANDS == 31 && TONE_FRAME == 1 && TONE_HOP == 1 && FIFB_EQUALIZER_MAX_GAIN > 0);

PROGRAM(fifb_meter, fifb_meter, fifb_levels, uint32_t, noise, NOISE);
FUNCTION(uint32_t, fifb_meter_frames, const fifb_meter *, uint32_t);
FUNCTION(const fifb_broadband *, fifb_meter_broadband, const fifb_meter *);
FUNCTION(int32_t, fifb_meter_db, const fifb_meter *, int32_t);
FUNCTION(int32_t, fifb_meter_exposure_db, const fifb_meter *);
HOLDS(NOISE_BANDS == 31 && NOISE_FRAME == 32 && NOISE_HOP == 48000 && FIFB_SILENCE == -30000);
MEMBER(fifb_levels, leq, int32_t);
MEMBER(fifb_levels, fast, int32_t);
MEMBER(fifb_levels, slow, int32_t);
MEMBER(fifb_levels, fast_max, int32_t);
MEMBER(fifb_levels, fast_min, int32_t);
MEMBER(fifb_levels, slow_max, int32_t);
MEMBER(fifb_levels, slow_min, int32_t);
MEMBER(fifb_broadband, laeq, int32_t);
MEMBER(fifb_broadband, lceq, int32_t);
MEMBER(fifb_broadband, lzeq, int32_t);
MEMBER(fifb_broadband, laf, int32_t);
MEMBER(fifb_broadband, laf_max, int32_t);
MEMBER(fifb_broadband, laf_min, int32_t);
MEMBER(fifb_broadband, las, int32_t);
MEMBER(fifb_broadband, las_max, int32_t);
MEMBER(fifb_broadband, las_min, int32_t);
MEMBER(fifb_broadband, lc_peak, int32_t);
MEMBER(fifb_broadband, lz_peak, int32_t);
MEMBER(fifb_broadband, laf10, int32_t);
MEMBER(fifb_broadband, laf50, int32_t);
MEMBER(fifb_broadband, laf90, int32_t);
MEMBER(fifb_broadband, overload, int32_t);

PROGRAM(fifb_mains, fifb_mains, fifb_mains_window, uint32_t, line, LINE);
FUNCTION(uint32_t, fifb_mains_frames, const fifb_mains *, uint32_t);
FUNCTION(int32_t, fifb_mains_scale, int32_t, int32_t);
HOLDS(LINE_FRAME == 1 && LINE_HOP == 1600 && FIFB_MAINS_MAX_ORDERS >= 64 &&
      FIFB_MAINS_SCALE_BITS == 28);
HOLDS(FIFB_MAINS_HERTZ == 100000 && FIFB_MAINS_DEGREE == 100 && FIFB_MAINS_PERCENT == 10000);
MEMBER(fifb_harmonic, amplitude, int32_t);
MEMBER(fifb_harmonic, phase, int32_t);
MEMBER(fifb_mains_window, harmonics[FIFB_MAINS_MAX_ORDERS - 1], fifb_harmonic);
MEMBER(fifb_mains_window, locked, int32_t);
MEMBER(fifb_mains_window, disturbed, int32_t);
MEMBER(fifb_mains_window, overload, int32_t);
MEMBER(fifb_mains_window, orders, int32_t);
MEMBER(fifb_mains_window, frequency, int32_t);
MEMBER(fifb_mains_window, rms, int32_t);
MEMBER(fifb_mains_window, offset, int32_t);
MEMBER(fifb_mains_window, thd, int32_t);

PROGRAM(fifb_tuner, fifb_tuner, fifb_pitch, uint32_t, guitar, GUITAR);
FUNCTION(uint32_t, fifb_tuner_frames, const fifb_tuner *, uint32_t);
FUNCTION(char *, fifb_note_name, int32_t, char *);
HOLDS(GUITAR_FRAME == 1 && FIFB_NO_NOTE == 0 && FIFB_NOTE_NAME_BYTES == 5);
MEMBER(fifb_pitch, note, int32_t);
MEMBER(fifb_pitch, cents_x100, int32_t);
MEMBER(fifb_pitch, millihertz, int32_t);
MEMBER(fifb_pitch, amplitude, int32_t);

int main(void) {
    puts("linked");
    return 0;
}
