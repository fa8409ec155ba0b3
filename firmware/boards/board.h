/* All that the firmware needs from a board. No function here may wait without a limit. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

#include "protocol.h"

/* Starts the clocks, the cycle counter, the watchdog and the serial port. */
void board_init(void);

/* Fills in board, cpuid, clock_hz, features and restart. */
void board_describe(protocol_identity *identity);

/* Processor cycles, modulo 2^32. */
uint32_t board_cycles(void);

/* The deepest that the stack has been since reset, in bytes. */
uint32_t board_stack_used(void);

/* Must be called at least once a second. */
void board_feed_watchdog(void);

/* Returns when something may have happened since it last returned, or within about 10 ms. */
void board_sleep(void);

/* Points *bytes at the next bytes received, and returns how many there are, which may be 0.
 * Reception must go on while the caller works, for at least one whole request. */
uint32_t board_serial_receive(const uint8_t **bytes);

/* Starts sending. The bytes must stay as they are until board_serial_flush has returned, and that
 * must come before the next send. */
void board_serial_send(const uint8_t *bytes, uint32_t count);
void board_serial_flush(void);

#endif
