/* The device's end of the request and reply protocol. Each request takes effect exactly once,
 * however often the line makes the host send it. */
#ifndef LINK_H
#define LINK_H

#include <stdbool.h>

#include "protocol.h"

/* Bodies are aligned for words. */
typedef struct {
    uint8_t command;
    const void *request;
    uint32_t request_bytes;
    void *reply; /* room for PROTOCOL_MAX_REPLY bytes */
    uint32_t reply_bytes;
} link_exchange;

/* Carries out one request, and returns its status. */
typedef uint32_t (*link_handler)(link_exchange *exchange);

typedef struct {
    uint32_t damaged_frames;
    uint32_t repeated_requests;
} link_counts;

/* The link calls `meanwhile` whenever it has to wait. It returns whether it found work to do. */
void link_init(link_handler handler, bool (*meanwhile)(void));

/* Takes bytes from the line, and answers each request that they complete. */
void link_receive(const uint8_t *bytes, uint32_t count);

link_counts link_losses(void);

#endif
