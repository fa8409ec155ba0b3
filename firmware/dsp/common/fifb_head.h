/* What every table begins with. C reads a table through structs, and assembly through positions
 * that count 32-bit words. FIFB_MEMBER_AT and FIFB_SIZE_IS hold the two together. */
#ifndef FIFB_HEAD_H
#define FIFB_HEAD_H

#include <stdbool.h>
#include <stddef.h>

#include "fifb.h"

#define FIFB_WORDS_OF(type) ((uint32_t)(sizeof(type) / sizeof(int32_t)))
#define FIFB_MEMBER_AT(type, member, word)                                                         \
    _Static_assert(offsetof(type, member) == 4 * (word), #type "." #member " lies at " #word)
#define FIFB_SIZE_IS(type, words)                                                                  \
    _Static_assert(sizeof(type) == 4 * (words), #type " is " #words " long")

typedef struct {
    int32_t format;
    int32_t kernel;
    uint32_t resonators;
    uint32_t bands;
    uint32_t hop;
    int32_t output_bits;
} fifb_head;

FIFB_MEMBER_AT(fifb_head, format, FIFB_HEAD_FORMAT);
FIFB_MEMBER_AT(fifb_head, kernel, FIFB_HEAD_KERNEL);
FIFB_MEMBER_AT(fifb_head, resonators, FIFB_HEAD_RESONATORS);
FIFB_MEMBER_AT(fifb_head, bands, FIFB_HEAD_BANDS);
FIFB_MEMBER_AT(fifb_head, hop, FIFB_HEAD_HOP);
FIFB_MEMBER_AT(fifb_head, output_bits, FIFB_HEAD_OUTPUT_BITS);

static inline const fifb_head *fifb_head_of(const int32_t *table) {
    return (const fifb_head *)table;
}

/* The kernel that a table of `words` words is for, or 0 if it is no table of this format. */
static inline int32_t fifb_kernel_of(const int32_t *table, uint32_t words) {
    return words >= FIFB_WORDS_OF(fifb_head) && fifb_head_of(table)->format == FIFB_TABLE_FORMAT
               ? fifb_head_of(table)->kernel
               : 0;
}

/* What lies `bytes` bytes after `from`. */
static inline void *fifb_after(const void *from, int32_t bytes) { return (char *)from + bytes; }

/* Sets `count` words to 0. They are volatile, or the compiler would call memset. */
static inline void fifb_clear(void *words, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        ((volatile int32_t *)words)[i] = 0;
    }
}

#define FIFB_CLEAR(object) fifb_clear(&(object), (uint32_t)(sizeof(object) / 4))

#endif
