/* A mains monitor: a bank whose resonators follow a fundamental and its harmonics. Each window
 * gives the frequency, the rms, each order's amplitude and phase, and the THD, all as integers. Its
 * table, like a bank's, holds state and must lie in RAM. */
#ifndef FIFB_MAINS_H
#define FIFB_MAINS_H

#include "fifb.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FIFB_MAINS_MAX_ORDERS 64
#define FIFB_MAINS_SCALE_BITS 28 /* a full-scale amplitude is 1 << 28 */
#define FIFB_MAINS_HERTZ 100000  /* a frequency of 1 Hz */
#define FIFB_MAINS_DEGREE 100    /* a phase of 1 degree */
#define FIFB_MAINS_PERCENT 10000 /* a THD of 1% */

/* The harmonic of order k is amplitude * cos(k * (the fundamental's phase) + phase). In an export,
 * its nominal frequency is NAME_centers_hz[k - 1], for each k up to NAME_BANDS. */
typedef struct {
    int32_t amplitude; /* its peak value; fifb_mains_scale turns it into your own unit */
    int32_t phase;     /* from -18000 to 18000; the fundamental's is 0 */
} fifb_harmonic;

/* One window's results. Look at `locked` first: without it only `overload`, `rms` and `offset` are
 * measurements. The frequency, the THD and the phases are then 0, and the amplitudes take the time
 * without a line as silence. */
typedef struct {
    int32_t locked;    /* 1 if a line within the range was followed throughout, else 0 */
    int32_t disturbed; /* 1 if the lock held, but a dip, a jump or noise blurred the figures */
    int32_t overload;  /* 1 if a sample came within 0.05% of full scale */
    int32_t orders;    /* orders 1 to this lay below fs/2 and were measured; 0 if not locked */
    int32_t frequency; /* the fundamental's mean, in 1 / FIFB_MAINS_HERTZ */
    int32_t rms;       /* of the whole input less its offset, on the amplitudes' scale */
    int32_t offset;    /* the input's mean, on the same scale */
    int32_t thd;       /* orders 2 to `orders` over the fundamental, in 1 / FIFB_MAINS_PERCENT */
    fifb_harmonic harmonics[FIFB_MAINS_MAX_ORDERS]; /* order k is at k - 1 */
} fifb_mains_window;

typedef struct {
    int32_t *table;
    uint32_t saturations; /* the times that a value was clamped */
} fifb_mains;

/* Checks a table, and starts a monitor on it. It finds the line by itself.
 *
 *   monitor  The state to fill in.
 *   table    The table, in RAM. It must stay where it is for as long as the monitor runs.
 *   words    Its length, in 32-bit words.
 *
 * Returns FIFB_OK, or else what is wrong with the table, and then nothing has been written. */
fifb_status fifb_mains_init(fifb_mains *monitor, int32_t *table, uint32_t words);

/* Makes `monitor` forget the line and start a new window, and clears its saturation count. */
void fifb_mains_reset(fifb_mains *monitor);

/* Returns the number of windows that the next `count` samples will complete in `monitor`. A window
 * is table[FIFB_HEAD_HOP] samples long. If the time asked for is no whole number of samples, some
 * are one sample longer, so that they never drift. */
uint32_t fifb_mains_frames(const fifb_mains *monitor, uint32_t count);

/* Measures samples. Any split of a signal into calls gives the same bits.
 *
 *   monitor  A monitor that fifb_mains_init has started.
 *   samples  Q15: 32768 is full scale. An offset, such as an ADC's, does no harm.
 *   count    The number of samples, which may be 0.
 *   windows  Room for fifb_mains_frames(monitor, count) windows.
 *
 * Returns the number of windows written. With a monitor that was exported as `line`:
 *
 *   #include "line_bank.h"
 *
 *   static line_instance line;
 *   static fifb_mains_window windows[LINE_MAX_FRAMES(256)];
 *
 *   void show(int32_t millihertz, int32_t millivolts);
 *
 *   int start(void) { return line_init(&line); }
 *
 *   void on_samples(const int16_t samples[256]) {
 *       const uint32_t count = fifb_mains_process(&line.state, samples, 256, windows);
 *
 *       for (uint32_t i = 0; i < count; i++) {
 *           if (windows[i].locked) {
 *               show(windows[i].frequency / (FIFB_MAINS_HERTZ / 1000),
 *                    fifb_mains_scale(windows[i].rms, 400000));
 *           }
 *       }
 *   }
 */
uint32_t fifb_mains_process(fifb_mains *monitor, const int16_t *samples, uint32_t count,
                            fifb_mains_window *windows);

/* The same for left-justified samples of up to 32 bits: 2^31 is full scale. */
uint32_t fifb_mains_process32(fifb_mains *monitor, const int32_t *samples, uint32_t count,
                              fifb_mains_window *windows);

/* Turns an amplitude, an rms or an offset into your own unit, with no floating point.
 *
 *   value       That field of a window.
 *   full_scale  What a full-scale sample stands for, such as 400000 for 400 V in millivolts. It
 *               must be below 2^28.
 *
 * Returns the value in that unit, rounded. */
int32_t fifb_mains_scale(int32_t value, int32_t full_scale);

#ifdef __cplusplus
}
#endif

#endif
