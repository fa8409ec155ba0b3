/* What the host can ask of the device. */
#ifndef COMMANDS_H
#define COMMANDS_H

#include "link.h"

uint32_t commands_handle(link_exchange *exchange);

/* Adds to the cycles that REPORT gives as busy. */
void commands_count_busy(uint32_t cycles);

#endif
