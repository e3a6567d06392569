/*
 * Newer QEMUs let the kernel place the program's mappings, among their own. The kernel takes the
 * highest gap that fits, which depends on its randomisation and on the timing of QEMU's threads.
 */
#define _GNU_SOURCE /* MAP_NORESERVE */

#include "layout.h"

#include <malloc.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static void *reserve(size_t size)
{
    return mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

/* The ranges are never touched, and so take no memory. */
static void fill_gaps_above(uintptr_t floor)
{
    for (size_t size = floor / 3; size >= (size_t)sysconf(_SC_PAGESIZE);) {
        void *range = reserve(size);
        if (range != MAP_FAILED && (uintptr_t)range >= floor)
            continue;
        if (range != MAP_FAILED)
            munmap(range, size);
        size /= 2;
    }
}

void settle_layout(void)
{
#ifdef M_ARENA_MAX
    /* From now on, QEMU's memory and ours comes from the heap. */
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_MAX, 0);
#endif
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY)
        return;
    /* QEMU's own mappings are in the top quarter of the address space, as this code is. */
    uintptr_t quarter = (UINTPTR_MAX >> __builtin_clzl((uintptr_t)settle_layout)) / 4 + 1;
    fill_gaps_above(3 * quarter);
}
