/* The tuner's first step: finds the peaks among the bands, and scores the notes whose harmonics
 * they could be. */
#include "fifb_tuner_parts.h"

#define REACH 3         /* the bands on each side among which a peak's valleys are sought */
#define MOST_LEAN 192   /* from a band to its peak */
#define TOLERANCE 102   /* 0.4 semitone, between a peak and a harmonic */
#define HELD_FAVOUR 333 /* Q8: 1.3, for the note that is being reported */
#define GAP_FAVOUR 218  /* Q8: 0.85, for each harmonic that is missing */

/* 12 log2(number) semitones. */
int32_t fifb_harmonic_distance(uint32_t number) {
    static const int16_t distances[FIFB_MOST_HARMONICS] = {0,    3072, 4869, 6144,
                                                           7133, 7941, 8624, 9216};

    return distances[number - 1];
}

uint32_t fifb_harmonic_at(int32_t distance) {
    /* The only harmonic that could be within the tolerance, for each nearest semitone. */
    static const uint8_t numbers[] = {[0] = 1,  [12] = 2, [19] = 3, [24] = 4, [27] = 5,
                                      [28] = 5, [31] = 6, [33] = 7, [34] = 7, [36] = 8};
    const uint32_t semitones = (uint32_t)(distance + FIFB_SEMITONE / 2) / FIFB_SEMITONE;
    const uint32_t number = semitones < sizeof numbers ? numbers[semitones] : 0;

    return number && fifb_magnitude(distance - fifb_harmonic_distance(number)) <= TOLERANCE ? number
                                                                                            : 0;
}

/* The least of the magnitudes on one side of a band, or UINT32_MAX at the bank's end. */
static uint32_t valley(const uint32_t *magnitudes, uint32_t start, uint32_t end) {
    uint32_t least = UINT32_MAX;

    for (; start < end; start++) {
        least = fifb_smaller(least, magnitudes[start]);
    }
    return least;
}

/* If the list is full, the last peak makes way. */
static void insert(fifb_proposals *found, fifb_peak peak) {
    found->peak_count += found->peak_count < FIFB_MOST_PEAKS;
    uint32_t at = found->peak_count - 1;

    for (; at > 0 && found->peaks[at - 1].salience < peak.salience; at--) {
        found->peaks[at] = found->peaks[at - 1];
    }
    found->peaks[at] = peak;
}

static uint32_t scaled(uint32_t value, uint32_t factor_q12) {
    return (uint32_t)((uint64_t)value * factor_q12 >> 12);
}

/* (one - other) / total, as a distance between places. */
static int32_t lean_of(uint64_t one, uint64_t other, uint64_t total) {
    const int32_t size = (int32_t)fifb_smaller(
        (fifb_quotient(one < other ? other - one : one - other, total) + 128) >> 8, MOST_LEAN);

    return one < other ? -size : size;
}

/* The shape of a Hann window's main lobe gives a peak's place from two bands or three. */
static int32_t place_of(const uint32_t *magnitudes, uint32_t band, uint32_t bands) {
    const uint64_t own = magnitudes[band], below = band > 0 ? magnitudes[band - 1] : 0,
                   above = magnitudes[band + 1];
    const int32_t lean = band == 0 ? lean_of(2 * above, own, own + above)
                         : band + 1 == bands
                             ? lean_of(own, 2 * below, own + below)
                             : lean_of(2 * above, 2 * below, below + 2 * own + above);

    return (int32_t)band * FIFB_SEMITONE + lean;
}

/* How far a band stands above twice the mean of its two valleys, or 0. */
static uint32_t height_of(const uint32_t *magnitudes, uint32_t band, uint32_t bands) {
    const uint32_t left = valley(magnitudes, band - fifb_smaller(band, REACH), band),
                   right = valley(magnitudes, band + 1, fifb_smaller(band + 1 + REACH, bands));
    const uint32_t valleys =
        (left == UINT32_MAX ? right : left) + (right == UINT32_MAX ? left : right);

    return magnitudes[band] > valleys ? magnitudes[band] - valleys : 0;
}

/* The peaks are ranked by their bands and heights, and only the best get places and saliences. */
static void find_peaks(const fifb_tuner_parts *parts, fifb_proposals *found) {
    const uint32_t *magnitudes = parts->magnitudes, bands = parts->bands;
    uint32_t lowest = 0;

    found->peak_count = 0;
    for (uint32_t band = 0, below = 0, own = magnitudes[0]; band < bands; band++) {
        const uint32_t above = magnitudes[band + 1];

        if (own > below && own >= above) {
            const uint32_t emphasis = parts->keys[band].emphasis;

            if (scaled(own, emphasis) > lowest) {
                const uint32_t height = scaled(height_of(magnitudes, band, bands), emphasis);

                if (height > lowest) {
                    insert(found, (fifb_peak){(int32_t)band, height});
                    lowest = found->peak_count < FIFB_MOST_PEAKS
                                 ? 0
                                 : found->peaks[FIFB_MOST_PEAKS - 1].salience;
                }
            }
        }
        below = own, own = above;
    }
    for (fifb_peak *peak = found->peaks; peak < found->peaks + found->peak_count; peak++) {
        peak->place = place_of(magnitudes, (uint32_t)peak->place, bands);
        peak->salience = (uint32_t)fifb_root((uint64_t)peak->salience << 8);
    }
}

static void add_candidate(const fifb_tuner_parts *parts, int32_t place, int32_t held,
                          fifb_proposals *found) {
    uint32_t score = 0, peaks = 0, numbers = 0, strongest = 0, main_number = 0, count = 0;

    for (uint32_t n = 0; n < found->peak_count; n++) {
        const fifb_peak *peak = found->peaks + n;
        const uint32_t number = fifb_harmonic_at(peak->place - place);

        if (number != 0) {
            count++;
            score += peak->salience;
            peaks |= (uint32_t)1 << n;
            numbers |= (uint32_t)1 << number;
            if (peak->salience > strongest) {
                strongest = peak->salience;
                main_number = number;
            }
        }
    }
    if (held >= 0 && fifb_same_place(place, held)) {
        score = score * HELD_FAVOUR >> 8;
    } else if ((numbers & (((uint32_t)4 << count) - 1)) == 0 || fifb_common_divisor(numbers) != 1) {
        return; /* a higher note explains the same peaks, or they are too few to rule out chance */
    }
    /* A string may lack its lowest harmonics, but seldom those between them and its strongest. */
    for (uint32_t number = main_number; numbers & (((uint32_t)1 << number) - 1); number--) {
        if (!(numbers >> number & 1)) {
            score = score * GAP_FAVOUR >> 8;
        }
    }
    found->candidates[found->candidate_count++] =
        (fifb_candidate){place, scaled(score, fifb_key_near(parts, place)->favour), peaks};
}

/* The two best peaks, and the lowest of the other strong ones, which a bright note needs. */
static int32_t anchor_place(const fifb_proposals *found, uint32_t anchor) {
    int32_t place = found->peaks[anchor].place;

    for (uint32_t n = anchor + 1; anchor == FIFB_MOST_ANCHORS - 1 && n < found->peak_count; n++) {
        if (found->peaks[n].salience >= found->peaks[0].salience / 2 &&
            found->peaks[n].place < place) {
            place = found->peaks[n].place;
        }
    }
    return place;
}

void fifb_tuner_propose(const fifb_tuner_parts *parts, int32_t held, fifb_proposals *found) {
    find_peaks(parts, found);
    found->candidate_count = 0;
    for (uint32_t anchor = 0; anchor < fifb_smaller(found->peak_count, FIFB_MOST_ANCHORS);
         anchor++) {
        const int32_t top = anchor_place(found, anchor);

        for (uint32_t number = 1; number <= FIFB_ANCHOR_HARMONICS; number++) {
            if (top >= fifb_harmonic_distance(number)) {
                add_candidate(parts, top - fifb_harmonic_distance(number), held, found);
            }
        }
    }
}
