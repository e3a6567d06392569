/* Twelve functions, each of which goes through memory in its own way. */
#include <stddef.h>

enum {
    WORDS = 1 << 16
};

static _Alignas(4096) volatile long words[WORDS];

#define WALK(name, steps, index, use)                                                              \
    __attribute__((noinline)) static void name(void)                                               \
    {                                                                                              \
        for (size_t i = 0; i < (steps); i++)                                                       \
            words[(index) % WORDS] use;                                                            \
    }

WALK(fill, WORDS, i, = 1)
WALK(scan, 30000, i, )
WALK(by_lines, 9000, 8 * i, )
WALK(by_pages, 8000, 512 * i, )
WALK(backwards, 20000, WORDS - 1 - i, )
WALK(squares, 7000, (i * i), )
WALK(scattered, 6000, i * 40503, )
WALK(update, 5000, 24 *i, += 1)
WALK(columns, 4096, i % 64 * 1024 + i / 64, = 2)
WALK(fits, 30000, i % 512, )
WALK(overflows, 30000, i % 2304, )

__attribute__((noinline)) static void strides(void)
{
    static _Alignas(64) volatile long untouched[8000];
    for (size_t i = 0; i < 1000; i++)
        untouched[8 * i] = 3; /* one miss each */
}

int main(void)
{
    fill();
    scan();
    by_lines();
    by_pages();
    backwards();
    squares();
    scattered();
    update();
    columns();
    fits();
    overflows();
    strides();
    return 0;
}
