/* chase MILLIONS: follows that many pointers round one random cycle through 256 MiB. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    NODES = 1 << 22,
    LINE = 64
};

typedef struct node {
    _Alignas(LINE) const struct node *next;
    uint64_t value;
} node;

static node nodes[NODES];

static uint64_t draw(void)
{
    static uint64_t state = 1;
    state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return state >> 32;
}

/* Sattolo's shuffle, which leaves a single cycle. */
static void link_nodes(void)
{
    for (size_t i = 0; i < NODES; i++)
        nodes[i] = (node){&nodes[i], i};
    for (size_t i = NODES - 1; i > 0; i--) {
        node *other = &nodes[draw() % i];
        const node *next = nodes[i].next;
        nodes[i].next = other->next;
        other->next = next;
    }
}

int main(int argc, char **argv)
{
    uint64_t steps = argc > 1 ? strtoull(argv[1], NULL, 10) * 1000000 : 0, hash = 0;
    link_nodes();
    for (const node *at = nodes; steps > 0; steps--, at = at->next)
        hash = (hash ^ hash >> 7) * 31 + at->value;
    printf("%llx\n", (unsigned long long)hash);
    return 0;
}
