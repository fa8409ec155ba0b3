#include "bands.h"
#include "squares.h"

INLINE int32_t apply_zeros(int32_t past[4], int32_t x, int parity) {
    UNROLLED for (int zero = 0; zero < 3; zero++) {
        int32_t *const kept = past + (zero < 2 ? zero : 2 + parity), earlier = *kept;

        *kept = x;
        x -= earlier;
        SETTLE(x);
    }
    return x;
}

INLINE void run_zeros_by(zeros *shared, const int32_t *in, uint32_t count, int32_t *out, int turn) {
    const int batch = REGISTERS > 8 && turn > 4 ? 4 : 1; /* loads in a row overlap */
    const uint32_t shift = shared->shift;
    const int32_t *const end = in + count;
    int32_t past[4];

    UNROLLED for (int n = 0; n < 4; n++) { past[n] = shared->past[n]; }
    do {
        UNROLLED for (int start = 0; start < turn; start += batch) {
            int32_t read[4];

            UNROLLED for (int n = 0; n < batch; n++) { read[n] = in[start + n]; }
            END_SAMPLE();
            UNROLLED for (int n = 0; n < batch; n++) {
                out[start + n] = apply_zeros(past, read[n] >> shift, (start + n) % 2);
            }
            END_SAMPLE();
        }
        in += turn, out += turn;
        SETTLE(in);
        SETTLE(out);
    } while (in != end);
    UNROLLED for (int n = 0; n < 4; n++) { shared->past[n] = past[n]; }
}

void run_zeros(zeros *shared, const int32_t *in, uint32_t count, int32_t *out) {
    if (count >= 16) {
        run_zeros_by(shared, in, count, out, 16);
    } else {
        run_zeros_by(shared, in, count, out, 2);
    }
}

/* One pass through `number` sections from `first`. It stores in `out`, or sums the squares. */
INLINE int64_t run_pass(section *poles, int first, int number, bool squares, const int32_t *in,
                        uint32_t count, int32_t *out, int turn) {
    const int32_t *const end = in + count;
    live_section live[SECTIONS];
    int64_t sum = 0;

    UNROLLED for (int k = 0; k < number; k++) { live[k] = load_section(poles + first + k); }
    do {
        UNROLLED for (int n = 0; n < turn; n++) {
            int32_t x = in[n];

            UNROLLED for (int k = 0; k < number; k++) {
                x >>= turn < SHORT_COUNT && first + k ? SHORT_SHIFT : 0;
                x = resonate(live + k, x, !squares && k + 1 == number, out + n);
            }
            sum = squares ? add_square(sum, x) : 0;
            END_SAMPLE();
        }
        in += turn, out += turn;
        SETTLE(in);
    } while (in != end);
    UNROLLED for (int k = 0; k < number; k++) { keep_section(poles + first + k, live + k); }
    return sum;
}

/* In as few passes as the registers allow. */
INLINE int64_t run_passes(section *poles, const int32_t *in, uint32_t count, int turn) {
    int32_t between[BLOCK];

    if (SQUARES_APART) {
        run_pass(poles, 0, 1, false, in, count, between, turn);
        run_pass(poles, 1, 1, false, between, count, between, turn);
        run_pass(poles, 2, 1, false, between, count, between, turn);
        return sum_squares(between, count);
    }
    if (SECTIONS * (2 + PAIR_REGISTERS) + 5 > REGISTERS) {
        run_pass(poles, 0, 2, false, in, count, between, turn);
        return run_pass(poles, 2, 1, true, between, count, between, turn);
    }
    return run_pass(poles, 0, SECTIONS, true, in, count, between, turn);
}

APART int64_t run_long(section *poles, const int32_t *in, uint32_t count) {
    return run_passes(poles, in, count, 16);
}

APART int64_t run_short(section *poles, const int32_t *in, uint32_t count) {
    return count == SHORT_COUNT ? run_passes(poles, in, SHORT_COUNT, SHORT_COUNT)
                                : run_passes(poles, in, count, 2);
}

int64_t run_band(section poles[SECTIONS], const int32_t *in, uint32_t count) {
    return count >= 16 ? run_long(poles, in, count) : run_short(poles, in, count);
}
