/* Finds the mean pitch of a note with vibrato: keeps the note's latest pitches, counts their turns,
 * and from the fourth turn gives their mean under a window.
 *
 * A "bend" is the natural logarithm of a frequency over the root's, to the second order, in Q16.
 * "Flutter" is the mean share by which the amplitude changes from one frame to the next. */
#include "fifb_tuner_parts.h"

#define BEND_REACH 9175 /* the most that a reading may bend from the mean: just over a swing */
#define MOST_BEND 32768 /* a glide that goes further than this starts a new note */
#define LEAST_SWING 459 /* 12 cents, from one turn to the next */
#define LIKE 3 /* each swing is within this factor of the last, as a melody's steps are not */
#define LEAST_TURNS 4
#define FEWEST_TURNS 2 /* enough for a frame that would otherwise have no note */
#define MOST_GAP 5     /* frames in a row with no reading of the note */
#define LEAST_CREDIT 96
#define LOWER_SHARE 3  /* quarters of the followed partial, for a lower one to replace it, */
#define HIGHER_SHARE 6 /* and for a higher one */
#define GLIMPSE_CLEAN (4 * FIFB_CONTRAST_ONE)
#define GLIMPSE_SURE (32 * FIFB_CONTRAST_ONE)
#define GLIMPSE_CREDIT 16
#define NULL_DEPTH 3  /* beats and noise waver too, but fall from their crests by this factor */
#define CREST_FALL 32 /* a crest loses one part in this in each frame */
#define MOST_FLUTTER 14336 /* Q16: noise has about 0.3, and a swell of 4 dB each way 0.15 */
#define FLUTTER_FRAMES 32
#define PLACES 4432 /* in a bend of 1 */

static void restart(fifb_vibrato *track, const fifb_reading *now) {
    fifb_clear(track, FIFB_WORDS_OF(*track) - FIFB_TUNER_MOST_BENDS + 1);
    track->root = now->step;
    track->place = now->place;
    track->harmonic = now->main_number;
    track->amplitude = track->strength = now->amplitude;
    track->count = 1;
}

static int32_t bend_of(const fifb_vibrato *track, uint64_t step) {
    const uint32_t root = track->root;
    const int32_t size =
        (int32_t)fifb_quotient(2 * (step < root ? root - step : step - root), step + root);

    return step < root ? -size : size;
}

static uint32_t step_of(const fifb_vibrato *track, int32_t bend) {
    const uint32_t share = fifb_quotient(2 * fifb_magnitude(bend), (uint32_t)(0x20000 - bend));
    const uint32_t change = (uint32_t)((uint64_t)track->root * share >> 16);

    return bend < 0 ? track->root - change : track->root + change;
}

static bool is_near(const fifb_vibrato *track, int32_t bend) {
    return fifb_magnitude(bend - track->mean) <= BEND_REACH;
}

static int32_t place_of(const fifb_vibrato *track, uint32_t number) {
    return track->place + fifb_harmonic_distance(number) + track->mean * PLACES / 0x10000;
}

/* Which harmonic of the root this is, or 0. The root moves down if it was itself a harmonic. */
static uint32_t multiple_of(fifb_vibrato *track, uint32_t step) {
    for (uint32_t multiple = 1; multiple <= FIFB_MOST_MULTIPLE; multiple++) {
        if (is_near(track, bend_of(track, step / multiple))) {
            return multiple;
        }
    }
    for (uint32_t factor = 2;
         factor <= FIFB_MOST_MULTIPLE && factor * track->harmonic <= FIFB_MOST_HARMONICS;
         factor++) {
        if (is_near(track, bend_of(track, (uint64_t)step * factor))) {
            track->root /= factor;
            track->place -= fifb_harmonic_distance(factor);
            track->harmonic *= factor;
            for (uint32_t each = FIFB_MOST_MULTIPLE; each > 0; each--) {
                track->votes[each - 1] = each % factor != 0 ? 0 : track->votes[each / factor - 1];
            }
            return 1;
        }
    }
    return 0;
}

/* Takes a reading's credit, and its main partial if that has become the strongest. */
static void note(fifb_vibrato *track, const fifb_reading *now, uint32_t multiple) {
    const uint32_t harmonic = multiple * now->main_number;
    const uint32_t share = harmonic < track->harmonic ? LOWER_SHARE : HIGHER_SHARE;

    track->credit = fifb_smaller(track->credit + now->credit, LEAST_CREDIT);
    track->strength -= track->strength / CREST_FALL;
    if (harmonic == track->harmonic && track->direction != 0) {
        track->strength = now->amplitude > track->strength ? now->amplitude : track->strength;
    } else if (harmonic <= FIFB_MOST_HARMONICS &&
               (track->direction == 0 || now->amplitude > track->strength / 4 * share)) {
        track->harmonic = harmonic;
        track->glimpsed = 0;
        track->amplitude = track->strength = now->amplitude;
    }
}

static void count_turns(fifb_vibrato *track, int32_t bend) {
    const int32_t move = bend - track->extreme;
    const uint32_t size = fifb_magnitude(move);

    if (move * track->direction > 0) {
        track->extreme = bend;
        track->swing += size;
    } else if (size > LEAST_SWING && size > track->swing / LIKE) {
        track->last_swing = track->swing;
        track->swing = size;
        track->turns = fifb_smaller(track->turns + (track->direction != 0), LEAST_TURNS);
        track->direction = move > 0 ? 1 : -1;
        track->extreme = bend;
        track->since_turn = 0;
    }
    if (track->turns > 1 && track->swing > LIKE * track->last_swing) {
        track->turns = 0;
        track->count = 1;
    }
}

static void count_flutter(fifb_tuner_extras *extras, uint32_t amplitude) {
    const uint32_t before = extras->vibrato.glimpsed, lower = fifb_smaller(amplitude, before);
    const uint32_t higher = amplitude > before ? amplitude : before;

    if (before != 0) {
        const int32_t change = (int32_t)fifb_quotient(higher - lower, higher);

        extras->flutter += (change - extras->flutter) / FLUTTER_FRAMES;
    }
    extras->vibrato.glimpsed = amplitude;
}

/* Replaces `bend` by that of the strongest partial alone, if that can be heard. Readings come from
 * different partials, each with its own delay, so their mean is biased. */
static bool glimpse(const fifb_tuner_parts *parts, fifb_vibrato *track, int32_t *bend) {
    const uint32_t number = track->harmonic;
    const fifb_partial found = fifb_tuner_glimpse(
        parts, place_of(track, number), number * step_of(track, track->bends[track->last]), number);
    const int32_t heard = bend_of(track, found.step / number);

    count_flutter(parts->extras, found.amplitude);
    track->crest -= track->crest / CREST_FALL;
    track->crest = found.amplitude > track->crest ? found.amplitude : track->crest;
    if (found.amplitude < track->crest / NULL_DEPTH) {
        track->turns = track->credit = 0;
    }
    if (found.contrast <= GLIMPSE_CLEAN || !is_near(track, heard)) {
        return false;
    }
    track->amplitude = found.amplitude;
    if (found.contrast > GLIMPSE_SURE) {
        track->credit = fifb_smaller(track->credit + GLIMPSE_CREDIT, LEAST_CREDIT);
    }
    *bend = heard;
    return true;
}

/* Under the window (1 - u^2)^2, with u from -1 to 1 across the bends. */
static int32_t mean_bend(const fifb_vibrato *track) {
    const int32_t length = (int32_t)track->count;
    uint32_t at = track->last, total = 0;
    int64_t sum = 0;

    for (int32_t across = 1 - length; across < length; across += 2) {
        const int32_t parabola = length * length - across * across, weight = parabola * parabola;

        sum += (int64_t)weight * track->bends[at];
        total += (uint32_t)weight;
        at = (at == 0 ? FIFB_TUNER_MOST_BENDS : at) - 1;
    }
    const int32_t size = (int32_t)fifb_quotient((uint64_t)(sum < 0 ? -sum : sum) >> 16, total);

    return sum < 0 ? -size : size;
}

/* Which harmonic of the root is the note, or 0. One vote alone may be a mistake. Votes for 2 and 3
 * are for the note that has them both. */
static uint32_t elected(const fifb_vibrato *track) {
    uint32_t numbers = 0;

    for (uint32_t each = 1; each <= FIFB_MOST_MULTIPLE; each++) {
        const uint32_t votes = track->votes[each - 1];

        numbers |= (uint32_t)((votes & (votes - 1)) != 0) << each;
    }
    return numbers != 0 ? fifb_common_divisor(numbers) : 0;
}

bool fifb_vibrato_follow(const fifb_tuner_parts *parts, const fifb_reading *now, bool steady,
                         fifb_reading *mean) {
    fifb_vibrato *track = &parts->extras->vibrato;
    const uint32_t frames = parts->extras->settings.vibrato_frames;
    const uint32_t multiple =
        now->weight != 0 && track->root != 0 ? multiple_of(track, now->step) : 0;
    const uint32_t patience = now->weight != 0 && track->turns < LEAST_TURNS ? 1 : MOST_GAP;

    track->gap = multiple != 0 ? 0 : track->gap + 1;
    if (track->root == 0 || track->gap > patience || fifb_magnitude(track->mean) > MOST_BEND) {
        restart(track, now);
        return false;
    }
    for (uint32_t each = 1; each <= FIFB_MOST_MULTIPLE; each++) {
        track->votes[each - 1] =
            (track->votes[each - 1] << 1 | (each == multiple)) & (((uint32_t)1 << frames / 2) - 1);
    }
    track->since_turn = fifb_smaller(track->since_turn + 1, frames);
    if (track->since_turn > frames / 4) {
        track->turns = track->swing = 0;
        track->direction = 0;
    }
    int32_t bend = track->bends[track->last];

    if (multiple != 0) {
        bend = bend_of(track, now->step / multiple);
        note(track, now, multiple);
    }
    const bool heard = track->direction != 0 && glimpse(parts, track, &bend);

    count_turns(track, bend);
    track->count = track->direction != 0 ? fifb_smaller(track->count + 1, frames) : 1;
    track->last = track->last + 1 < FIFB_TUNER_MOST_BENDS ? track->last + 1 : 0;
    track->mean = track->bends[track->last] = bend;
    if (track->turns < (steady ? LEAST_TURNS : FEWEST_TURNS) || track->credit < LEAST_CREDIT ||
        parts->extras->flutter > MOST_FLUTTER) {
        return false;
    }
    const uint32_t number = elected(track);

    track->mean = mean_bend(track);
    if (number == 0 || (!heard && multiple == 0)) {
        return false;
    }
    /* The root's place came from the bands, which lag a vibrato, so err on the low side. */
    mean->place = place_of(track, number) - 2 * FIFB_SEMITONE;
    mean->step = number * step_of(track, track->mean);
    mean->amplitude = track->amplitude;
    return true;
}
