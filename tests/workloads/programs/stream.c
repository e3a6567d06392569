/* stream ROUNDS: each round scales and adds three arrays of 32 MiB, from end to end. */
#include <stdio.h>
#include <stdlib.h>

enum {
    LENGTH = 1 << 22,
    /* Keeps the arrays from falling on the same sets. */
    PADDING = 1000
};

static double a[LENGTH + PADDING], b[LENGTH + PADDING], c[LENGTH + PADDING];

int main(int argc, char **argv)
{
    unsigned long rounds = argc > 1 ? strtoul(argv[1], NULL, 10) : 0;
    for (size_t i = 0; i < LENGTH; i++)
        a[i] = (double)i;
    for (; rounds > 0; rounds--) {
        for (size_t i = 0; i < LENGTH; i++)
            b[i] = 0.5 * a[i];
        for (size_t i = 0; i < LENGTH; i++)
            c[i] = a[i] + b[i];
        for (size_t i = 0; i < LENGTH; i++)
            a[i] = 0.5 * b[i] + 0.5 * c[i];
    }
    printf("%g\n", a[LENGTH / 2]);
    return 0;
}
