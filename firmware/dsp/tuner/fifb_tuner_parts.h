/* The tuner's table, and what its files share. docs/tuner.md gives the method.
 *
 * The table is a staged one (fifb_tiers.h) with a band for each key. Its own words are:
 *
 *   the settings
 *   a record for each band
 *   each band's smoothed magnitude, and a zero
 *   the workspace, as long as two histories
 *   for each tier that has bands, the slowest first, a history: a ring of its latest samples
 *   the extras. A table of release 0.2 has none, and runs as it did then
 *
 * A "step" is a frequency in 2^-32 of a turn for each input sample. A "place" is a frequency in
 * FIFB_SEMITONE-ths of a semitone above the lowest band. */
#ifndef FIFB_TUNER_PARTS_H
#define FIFB_TUNER_PARTS_H

#include "fifb_cascade.h"
#include "fifb_power.h"
#include "fifb_tuner.h"
#include "fifb_tuning.h"

#define FIFB_TUNER_LEAST_HISTORY_BITS 8
#define FIFB_TUNER_MOST_HISTORY_BITS 10
#define FIFB_TUNER_MOST_BENDS 48
#define FIFB_TUNER_STATE_WORDS 73 /* of the extras, after their settings */

#define FIFB_SEMITONE 256
#define FIFB_MOST_HARMONICS 8
#define FIFB_MOST_PEAKS 10
#define FIFB_MOST_ANCHORS 3     /* the peaks that are tried as each harmonic in turn, */
#define FIFB_ANCHOR_HARMONICS 6 /* up to this one */
#define FIFB_MOST_MULTIPLE 4    /* in vibrato, a reading may be any harmonic up to this one */
#define FIFB_CONTRAST_ONE 16

typedef struct {
    int32_t first_note;   /* the lowest band's MIDI number */
    int32_t lowest_note;  /* a note below this is not reported */
    int32_t highest_note; /* nor one above this */
    uint32_t rate;        /* the sample rate, in millihertz */
    int32_t offset_shift; /* the input's mean is taken over 2^this samples */
    int32_t history_bits; /* a history has 2^this samples */
    uint32_t window;      /* the usual length of a window, in input samples */
} fifb_tuner_settings;

/* A band's record. */
typedef struct {
    uint32_t step;
    uint32_t favour;    /* Q12: the factor for the score of a note here */
    uint32_t emphasis;  /* Q12: the factor for the height of a peak here */
    uint32_t stiffness; /* Q16: the most that f(n)/n may rise for each unit of n^2 */
} fifb_key;

typedef struct {
    uint32_t vibrato_frames; /* over which the mean pitch of a vibrato is taken */
    int32_t transposition;   /* the semitones from a sound up to its written note */
    int32_t offsets[12];     /* of C to B from equal temperament, in hundredths of a cent */
} fifb_extra_settings;

typedef struct {
    uint32_t loudest; /* the amplitude of the notes that hum is compared with */
    uint32_t silent;  /* the frames in a row that had no reading */
} fifb_hum_gate;

/* The latest pitches of one note. fifb_tuner_vibrato.c says what a bend is. */
typedef struct {
    uint32_t root;      /* the step of its first reading, or of the lowest note that that can be */
    int32_t place;      /* the root's */
    uint32_t harmonic;  /* the number of its strongest partial */
    uint32_t amplitude; /* that partial's */
    uint32_t crest;     /* the most that that has been lately */
    uint32_t strength;  /* the same in readings, whose longer windows make less of it */
    uint32_t glimpsed;  /* its amplitude in the last frame, or 0 if that was not measured */
    uint32_t votes[FIFB_MOST_MULTIPLE]; /* for each harmonic, a bit for each frame that read it */
    uint32_t gap;                       /* the frames since the last reading */
    uint32_t credit;                    /* what the readings have earned */
    int32_t direction;                  /* 1 if the pitch is rising, -1 if falling, 0 if steady */
    int32_t extreme;                    /* the furthest bend in that direction */
    uint32_t swing;                     /* from the last turn to that */
    uint32_t last_swing;
    uint32_t turns;
    uint32_t since_turn; /* frames */
    int32_t mean;        /* of the bends in a vibrato, and otherwise the last */
    uint32_t count;      /* of the bends since the pitch was steady */
    uint32_t last;       /* the position of the latest */
    int32_t bends[FIFB_TUNER_MOST_BENDS];
} fifb_vibrato;

typedef struct {
    fifb_extra_settings settings;
    fifb_hum_gate hum;
    int32_t flutter; /* it outlasts a note, since noise keeps starting new ones */
    fifb_vibrato vibrato;
} fifb_tuner_extras;

_Static_assert(sizeof(fifb_tuner_extras) ==
                   sizeof(fifb_extra_settings) + FIFB_TUNER_STATE_WORDS * sizeof(int32_t),
               "the host leaves room for the state");

/* Where the parts of a table lie. */
typedef struct {
    fifb_staged *table;
    const fifb_tuner_settings *settings;
    const fifb_key *keys;
    uint32_t *magnitudes;
    int32_t *workspace;
    int32_t *histories;
    fifb_tuner_extras *extras; /* or NULL */
    uint32_t bands;
    uint32_t history_words;
} fifb_tuner_parts;

/* A band that stands above those around it. */
typedef struct {
    int32_t place;
    uint32_t salience; /* the square root of its emphasised height over them */
} fifb_peak;

/* A note that would explain some peaks. */
typedef struct {
    int32_t place;
    uint32_t score;
    uint32_t peaks; /* bit n is set if peak n is one of its harmonics */
} fifb_candidate;

typedef struct {
    uint32_t peak_count;
    uint32_t candidate_count;
    fifb_peak peaks[FIFB_MOST_PEAKS]; /* the most salient first */
    fifb_candidate candidates[FIFB_MOST_ANCHORS * FIFB_ANCHOR_HARMONICS];
} fifb_proposals;

/* One partial, as measured from a history. */
typedef struct {
    uint32_t step;
    uint32_t amplitude; /* on the scale of the frames */
    uint32_t contrast;  /* its amplitude over that beside it; 0 if it is not there */
    uint32_t swelling;  /* whether it grows by over 4 dB across the window, as at its start */
    uint32_t window;    /* its length, in input samples */
} fifb_partial;

/* What one frame shows. Its weight is 0 if that is nothing. */
typedef struct {
    int32_t place;
    uint32_t step;
    uint32_t amplitude;
    uint32_t weight;
    uint32_t credit;      /* towards establishing a new note. It is 0 while a partial swells */
    uint32_t main_number; /* the harmonic whose amplitude that is */
} fifb_reading;

/* Lists the peaks among the bands' magnitudes, and the notes that would explain those.
 * `held` is the place of the note that is being reported, or negative if there is none. */
void fifb_tuner_propose(const fifb_tuner_parts *parts, int32_t held, fifb_proposals *found);

/* The number of the harmonic that lies `distance` above its note's place, or 0 if none does. */
uint32_t fifb_harmonic_at(int32_t distance);

/* How far harmonic `number`, from 1 to FIFB_MOST_HARMONICS, lies above its note's place. */
int32_t fifb_harmonic_distance(uint32_t number);

/* Measures the partial near `place`, which is taken to be that harmonic of some note. If the
 * note is `known` from the last frame, hum beside the partial does not count against it. */
fifb_partial fifb_tuner_measure(const fifb_tuner_parts *parts, int32_t place, uint32_t number,
                                bool known);

/* The same for a partial near `step`, in a window that is short enough for vibrato. */
fifb_partial fifb_tuner_glimpse(const fifb_tuner_parts *parts, int32_t place, uint32_t step,
                                uint32_t number);

/* Whether a partial is hum, and so no part of the note whose main partial has that amplitude. */
bool fifb_hum_explains(const fifb_tuner_parts *parts, const fifb_partial *partial,
                       uint32_t main_amplitude);

/* Takes each frame's main partial, whose amplitude is 0 if there was none. Hum does not pass. */
bool fifb_hum_passes(const fifb_tuner_parts *parts, uint32_t step, uint32_t amplitude);

/* Takes each frame's reading. Returns whether there is vibrato, and if so sets the place, the step
 * and the amplitude of `mean`. `steady` is whether the frame has a note without that. */
bool fifb_vibrato_follow(const fifb_tuner_parts *parts, const fifb_reading *now, bool steady,
                         fifb_reading *mean);

/* The frame for a reading's place, step and amplitude. It has no note if that is out of range. */
fifb_pitch fifb_tuner_name(const fifb_tuner_parts *parts, const fifb_reading *heard);

/* Takes one reading, and says what the frame is. A partial under `least` in amplitude is no note.
 */
fifb_pitch fifb_tuner_follow(fifb_tuner *tuner, const fifb_tuner_parts *parts, uint32_t least);

/* top / bottom in Q16, good to 1 part in 2^14 or to 1 in the last place, and at most 2^30. */
uint32_t fifb_quotient(uint64_t top, uint64_t bottom);

static inline int32_t fifb_millihertz(const fifb_tuner_parts *parts, uint32_t step) {
    return (int32_t)(((uint64_t)step * parts->settings->rate + 0x80000000u) >> 32);
}

static inline uint32_t fifb_band_near(const fifb_tuner_parts *parts, int32_t place) {
    return place < 0 ? 0
                     : fifb_smaller(((uint32_t)place + FIFB_SEMITONE / 2) / FIFB_SEMITONE,
                                    parts->bands - 1);
}

static inline const fifb_key *fifb_key_near(const fifb_tuner_parts *parts, int32_t place) {
    return parts->keys + fifb_band_near(parts, place);
}

static inline bool fifb_same_place(int32_t one, int32_t other) {
    return fifb_magnitude(one - other) < FIFB_SEMITONE / 2;
}

/* The greatest common divisor of a set of harmonic numbers, in which bit n stands for n. */
static inline uint32_t fifb_common_divisor(uint32_t numbers) {
    if ((numbers & (numbers - 1)) == 0) { /* it is the one number itself */
        uint32_t number = 1;

        for (; numbers > 2; numbers >>= 1) {
            number++;
        }
        return number;
    }
    return (numbers & ~(uint32_t)0x110) == 0   ? 4
           : (numbers & ~(uint32_t)0x48) == 0  ? 3
           : (numbers & ~(uint32_t)0x154) == 0 ? 2
                                               : 1;
}

#endif
