/* A Unicorn hook that counts how often each block of code runs. machine.py mirrors the structures,
 * and works out the instructions and cycles from them. */
#include <stdbool.h>
#include <stdint.h>

/* A run of instructions that only its last can jump out of. */
typedef struct {
    uint64_t address;
    uint64_t size;
    uint64_t jumped_in;
    uint64_t fell_in; /* entries from the block before it in memory */
    uint64_t jumped_out;
} block;

typedef struct {
    block *blocks;     /* in the order in which they first ran. The first stands for the caller */
    uint32_t *numbers; /* for each halfword of the image, the block that starts there, or 0 */
    uint64_t origin;
    uint64_t halfwords; /* in the image; `blocks` has room for one more */
    uint64_t known;     /* the blocks in use */
    uint64_t last;      /* the one that was entered last */
    uint64_t left;      /* entries, before the run is taken to be endless */
    int (*stop)(void *engine);
} tally;

void count_block(void *engine, uint64_t address, uint32_t size, tally *count) {
    const uint64_t at = (address - count->origin) / 2;
    block *const last = count->blocks + count->last;
    const bool jumped = address != last->address + last->size;

    if (at >= count->halfwords || count->known > count->halfwords || --count->left == 0) {
        count->stop(engine);
        return;
    }
    if (count->blocks[count->numbers[at]].size != size) {
        count->blocks[count->known] = (block){.address = address, .size = size};
        count->numbers[at] = (uint32_t)count->known++;
    }
    count->last = count->numbers[at];
    count->blocks[count->last].jumped_in += jumped;
    count->blocks[count->last].fell_in += !jumped;
    last->jumped_out += jumped;
}
