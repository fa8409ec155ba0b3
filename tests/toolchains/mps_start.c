/* Start-up code for QEMU's MPS2 and MPS3 boards. It prints and exits by semihosting. QEMU loads
 * the whole image into RAM that starts as zeros, so there is no data to copy or clear. */
#include <stdint.h>

#define CPACR (*(volatile uint32_t *)0xE000ED88u)
#define FPU_FULL_ACCESS (0xFu << 20)
#define SYS_WRITE0 0x04u
#define SYS_EXIT 0x18u
#define APPLICATION_EXIT 0x20026u
#define RUN_TIME_ERROR 0x20023u

extern uint32_t stack_top[];
void run_self_tests(void);

static void semihost(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

void report(const char *name, int status) {
    const char ending[] = {' ', (char)('0' + status), '\n', 0};
    semihost(SYS_WRITE0, (uintptr_t)name);
    semihost(SYS_WRITE0, (uintptr_t)ending);
}

void reset(void) {
    CPACR = FPU_FULL_ACCESS; /* a compiler may use its registers even for integers */
    __asm__ volatile("dsb\n isb" ::: "memory");
    run_self_tests();
    semihost(SYS_EXIT, APPLICATION_EXIT);
}

static void fault(void) { semihost(SYS_EXIT, RUN_TIME_ERROR); }

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_top, reset, fault, fault};
