/* The Unicorn hooks that run too often to be written in Python. hooks.py mirrors the structures. */
#include <stdbool.h>
#include <stdint.h>

#define ACCESS_FETCH 18
#define READ_WRITE 3
#define READ_EXECUTE 5
#define XPSR_IT_BITS 0x0600FC00u

/* One translated block, entered one way: by a jump, or by falling into it. */
typedef struct {
    uint32_t size;
    uint32_t cycles;
    uint64_t entries;
    uint64_t jumps; /* exits by a taken branch */
} block;

typedef struct {
    uint64_t cycles;
    uint64_t deadline;
    block *blocks; /* two for each halfword of the image */
    block *last;
    uint32_t origin;
    uint32_t length;
    uint32_t next; /* the address after the last block */
    uint32_t refill;
    uint32_t stopped; /* why a hook stopped the processor, or 0 */
    uint32_t stopped_at;
    int32_t xpsr;       /* Unicorn's number for that register */
    uint8_t *registers; /* for each halfword, the number of a register that must be aligned */
    int (*stop)(void *engine);
    int (*read_register)(void *engine, int number, void *value);
    int (*write_register)(void *engine, int number, const void *value);
    void (*price)(uint32_t index, uint32_t size);
} counter;

enum { STOPPED_DEADLINE = 1, STOPPED_ASTRAY = 2, STOPPED_UNALIGNED = 3 };

static void stop(void *engine, counter *count, uint32_t reason, uint64_t address) {
    count->stopped = reason;
    count->stopped_at = (uint32_t)address;
    count->stop(engine);
}

void count_block(void *engine, uint64_t address, uint32_t size, counter *count) {
    const uint32_t offset = (uint32_t)address - count->origin;
    const bool jumped = address != count->next;

    if (offset >= count->length) {
        stop(engine, count, STOPPED_ASTRAY, address);
        return;
    }
    /* Only after a jump, which cannot land inside an IT block, is it safe to stop and resume. */
    if (jumped && count->cycles >= count->deadline) {
        stop(engine, count, STOPPED_DEADLINE, address);
        return;
    }
    block *entered = count->blocks + offset + jumped;

    if (entered->size != size) {
        count->price(offset + jumped, size);
    }
    if (jumped && count->last) {
        count->last->jumps++;
        count->cycles += count->refill;
    }
    entered->entries++;
    count->cycles += entered->cycles;
    count->next = (uint32_t)address + size;
    count->last = entered;
}

/* Unicorn lets LDRD, STRD, LDM and STM be unaligned. Silicon does not. */
void check_alignment(void *engine, uint64_t address, uint32_t size, counter *count) {
    uint32_t base = 0;

    (void)size;
    count->read_register(engine, count->registers[(address - count->origin) / 2], &base);
    if (base % 4 != 0) {
        stop(engine, count, STOPPED_UNALIGNED, address);
    }
}

typedef struct {
    uint64_t address;
    int32_t permissions;
} translation;

/* Maps each address to itself. A page that is not executable is many times faster to write. */
bool fill_tlb(void *engine, uint64_t address, int32_t access, translation *result, counter *count) {
    result->address = address;
    result->permissions = access == ACCESS_FETCH ? READ_EXECUTE : READ_WRITE;
    if (access != ACCESS_FETCH) {
        /* Before this hook Unicorn writes back the IT state, which translated code keeps to itself
         * and will not clear: the next block would run as if it were still conditional. */
        uint32_t xpsr = 0;

        count->read_register(engine, count->xpsr, &xpsr);
        if (xpsr & XPSR_IT_BITS) {
            xpsr &= ~XPSR_IT_BITS;
            count->write_register(engine, count->xpsr, &xpsr);
        }
    }
    return true;
}
