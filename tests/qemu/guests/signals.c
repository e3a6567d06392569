/*
 * The same work for any instruction set, with no C library. DISTURBANCE says what strikes it: 0 for
 * nothing, 1 for a fault in every round, and 2 for a timer. Only data differs between the three.
 */
#ifndef DISTURBANCE
#define DISTURBANCE 0
#endif

enum {
    PAGE = 4096,
    ROUNDS = 3000,
    READABLE = 1,
    WRITABLE = 3,
    SEGMENTATION_FAULT = 11,
    ALARM = 14,
    HAS_RESTORER = 0x04000000
};

#if defined __x86_64__
enum {
    MPROTECT = 10,
    SIGACTION = 13,
    SETITIMER = 38,
    EXIT = 60
};
#define SYSTEM_CALL  "syscall"
#define REGISTERS(X) X("rax", "rdi", "rsi", "rdx", "r10")
#define CLOBBERS     "rcx", "r11", "memory"
__asm__(".pushsection handlers, \"ax\"\nrestore: mov $15, %eax\nsyscall\n.popsection");
void restore(void);
#else
enum {
    MPROTECT = 226,
    SIGACTION = 134,
    SETITIMER = 103,
    EXIT = 93
};
#define CLOBBERS "memory"
#if defined __aarch64__
#define SYSTEM_CALL  "svc #0"
#define REGISTERS(X) X("x8", "x0", "x1", "x2", "x3")
#else
#define SYSTEM_CALL  "ecall"
#define REGISTERS(X) X("a7", "a0", "a1", "a2", "a3")
#endif
#endif

#define DECLARE(NUMBER, A, B, C, D)                                                                \
    register long r_number __asm__(NUMBER) = number;                                               \
    register long r_a __asm__(A) = a;                                                              \
    register long r_b __asm__(B) = b;                                                              \
    register long r_c __asm__(C) = c;                                                              \
    register long r_d __asm__(D) = d

static inline __attribute__((always_inline)) void call(long number, long a, long b, long c, long d)
{
    REGISTERS(DECLARE);
    __asm__ volatile(SYSTEM_CALL
                     : "+r"(r_number), "+r"(r_a)
                     : "r"(r_b), "r"(r_c), "r"(r_d)
                     : CLOBBERS);
}

static _Alignas(PAGE) long page[PAGE / sizeof(long)];
static volatile long others[3];
static volatile long protections[2] = {DISTURBANCE == 1 ? 0 : WRITABLE,
                                       DISTURBANCE == 1 ? READABLE : WRITABLE};
static long timer[4] = {0, DISTURBANCE == 2 ? 500 : 1 << 19, DISTURBANCE == 2 ? 0 : 1000, 500};

extern char __start_handlers[]; /* NOLINT: the linker names it */

__attribute__((section("handlers"))) static void handle(void)
{
    call(MPROTECT, (long)page, PAGE, WRITABLE, 0);
}

static struct {
    void (*handler)(void);
    long flags;
    void (*restorer)(void);
    long mask;
#if defined __x86_64__
} action = {handle, HAS_RESTORER, restore, 0};
#else
} action = {handle, 0, 0, 0};
#endif

void _start(void);

void _start(void)
{
    __asm__("" : : "r"(__start_handlers));
    call(SIGACTION, SEGMENTATION_FAULT, (long)&action, 0, sizeof action.mask);
    call(SIGACTION, ALARM, (long)&action, 0, sizeof action.mask);
    call(SETITIMER, 0, (long)timer, 0, 0);
    for (long i = 0; i < ROUNDS; i++) {
        call(MPROTECT, (long)page, PAGE, protections[i & 1], 0);
        others[0]++;
        __atomic_fetch_add(&page[0], 1, __ATOMIC_RELAXED);
#pragma clang loop unroll(disable)
        for (long j = 0; j < 40; j++)
            others[1] += j;
    }
    call(EXIT, 0, 0, 0, 0);
}
