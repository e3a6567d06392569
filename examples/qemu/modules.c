/* QEMU maps the program's files into its own memory, so the kernel knows where each lies. */
#include "modules.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "emulator.h"
#include "stream.h"

enum {
    PAGE = 4096
};

typedef struct range {
    uint64_t start, end;
} range;

/* The ranges that have been looked up, with or without a file. */
static struct {
    pthread_mutex_t lock;
    range *ranges;
    size_t count;
} known = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* A line is "START-END PERMISSIONS OFFSET DEVICE INODE PATH". False if it is not the address's. */
static bool read_mapping(char *line, uint64_t address, range *found)
{
    uint64_t host = emulator_host_address(address);
    char *at = line;
    uint64_t start = strtoull(at, &at, 16);
    uint64_t end = strtoull(at + 1, &at, 16);
    if (host < start || host >= end)
        return false;
    *found = (range){address - (host - start), address + (end - host)};
    uint64_t offset = strtoull(at + strlen(" r-xp"), &at, 16);
    char *file = strchr(at, '/');
    if (file) {
        file[strcspn(file, "\n")] = '\0';
        stream_record(RING_MAP, (uint64_t[]){found->start, found->end, offset}, 3, file);
    }
    return true;
}

static range look_up(uint64_t address)
{
    range found = {address / PAGE * PAGE, address / PAGE * PAGE + PAGE};
    FILE *maps = fopen("/proc/self/maps", "re");
    if (!maps)
        return found;
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, maps) > 0 && !read_mapping(line, address, &found))
        continue;
    free(line);
    fclose(maps);
    return found;
}

void modules_note_code(uint64_t address)
{
    if (stream_is_child())
        return;
    pthread_mutex_lock(&known.lock);
    size_t i = 0;
    while (i < known.count && (address < known.ranges[i].start || address >= known.ranges[i].end))
        i++;
    if (i == known.count) {
        known.ranges = reallocate(known.ranges, (known.count + 1) * sizeof(range));
        known.ranges[known.count++] = look_up(address);
    }
    pthread_mutex_unlock(&known.lock);
}

void modules_forget(uint64_t start, uint64_t size)
{
    if (stream_is_child())
        return;
    uint64_t end = start + (size + PAGE - 1) / PAGE * PAGE;
    pthread_mutex_lock(&known.lock);
    size_t count = known.count;
    for (size_t i = count; i-- > 0;) {
        range old = known.ranges[i];
        if (old.end <= start || end <= old.start)
            continue;
        known.ranges = reallocate(known.ranges, (known.count + 1) * sizeof(range));
        known.ranges[i] = known.ranges[--known.count];
        if (old.start < start)
            known.ranges[known.count++] = (range){old.start, start};
        if (end < old.end)
            known.ranges[known.count++] = (range){end, old.end};
        stream_record(RING_UNMAP, (uint64_t[]){start, end}, 2, NULL);
    }
    pthread_mutex_unlock(&known.lock);
}
