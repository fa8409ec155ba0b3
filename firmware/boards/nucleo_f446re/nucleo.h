/* What the files of the NUCLEO-F446RE port share.
 *
 * Interrupts stay masked from reset on. They serve only to end a WFI, which a pending interrupt
 * does even then, and DMA does whatever cannot wait. So nothing can interrupt a kernel. */
#ifndef NUCLEO_H
#define NUCLEO_H

#include <stdbool.h>

#include "board.h"
#include "registers.h"

typedef struct {
    uint32_t core_hz;
    uint32_t apb1_hz;
    uint32_t features;
} clock_setting;

clock_setting clock_init(void);

/* Returns FEATURE_DMA, or 0 if the port has to be polled. */
uint32_t serial_init(uint32_t apb1_hz);
void serial_acknowledge(void);

protocol_restart startup_restart(void);

/* Acknowledges the 10 ms tick, and returns how many it has seen. */
uint32_t count_ticks(void);

static inline void wake_on(uint32_t irq) { CORE_NVIC_ISER(irq / 32) = BIT(irq % 32); }

/* A peripheral answers only two bus cycles after its clock starts; reading back covers them. */
static inline void enable_clock(volatile uint32_t *enables, uint32_t bits) {
    *enables |= bits;
    (void)*enables;
}

/* Polls for the masked bits to equal `wanted`: at least 20 ms at 16 MHz, 2 ms at 180 MHz. */
static inline bool wait_for(const volatile uint32_t *status, uint32_t mask, uint32_t wanted) {
    for (uint32_t tries = 0; tries < 100000; tries++) {
        if ((*status & mask) == wanted) {
            return true;
        }
    }
    return false;
}

#endif
