/* Frames on a byte stream: a packet and its CRC-32, in Consistent Overhead Byte Stuffing (Cheshire
 * and Baker, 1999), between zeros. No other zero occurs, so the next one ends any confusion. */
#ifndef FRAME_H
#define FRAME_H

#include <stdbool.h>
#include <stdint.h>

#define FRAME_CHECK_BYTES 4

/* The most that a packet of `length` bytes can take on the line. */
#define FRAME_ENCODED_BYTES(length) ((length) + FRAME_CHECK_BYTES + (length) / 254 + 5)

typedef enum { FRAME_INCOMPLETE, FRAME_COMPLETE, FRAME_DAMAGED } frame_result;

typedef struct {
    uint8_t *packet;
    uint32_t capacity; /* with room for the check */
    uint32_t length;   /* of the packet, after FRAME_COMPLETE */
    uint32_t filled;   /* one more than capacity once the frame is known to be too long */
    uint32_t run_left; /* bytes before the next code byte */
    uint8_t code;      /* the last code byte; 0 before the first */
} frame_reader;

/* Call once, before anything else here. */
void frame_init(void);

/* The CRC-32 of IEEE 802.3 and zlib. */
uint32_t frame_checksum(const uint8_t *bytes, uint32_t count);

/* Consumes bytes from *next up to `end`, and stops early at the end of a frame. */
frame_result frame_read(frame_reader *reader, const uint8_t **next, const uint8_t *end);

/* Appends the check to `packet`, encodes both into `line`, and returns the bytes written. */
uint32_t frame_encode(uint8_t *packet, uint32_t length, uint8_t *line);

#endif
