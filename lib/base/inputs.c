#include "base/inputs.h"

#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/random.h"

enum {
    BUCKETS = 1024,
    WAYS = 8 /* a full bucket forgets the file that was read longest ago */
};

typedef struct slot {
    _Atomic uint64_t key;
    _Atomic uint64_t read_in;
} slot;

static slot table[BUCKETS][WAYS];
static _Atomic uint64_t present_era = 1;

static const char *const kind_names[CMI_FILE_KINDS] = {
    [CMI_TRACE_FILE] = "a trace",
    [CMI_SNAPSHOT_FILE] = "a snapshot",
    [CMI_SETTINGS_FILE] = "a specification",
    [CMI_HISTOGRAM_FILE] = "a histogram",
    [CMI_PLAN_FILE] = "a plan",
    [CMI_TIMELINE_FILE] = "a timeline",
    [CMI_VECTORS_FILE] = "vectors",
    [CMI_SELECTION_FILE] = "a selection",
    [CMI_TABLE_FILE] = "a table",
};

/* "-" is the descriptor `standard`. */
static bool look_up(const char *path, int standard, struct stat *file)
{
    return (strcmp(path, "-") == 0 ? fstat(standard, file) : stat(path, file)) == 0;
}

static uint64_t key_of(const struct stat *file, cmi_file_kind kind)
{
    const uint64_t facts[] = {file->st_dev, file->st_ino, (uint64_t)file->st_size,
                              (uint64_t)file->st_mtim.tv_sec, (uint64_t)file->st_mtim.tv_nsec};
    uint64_t key = cmi_mix(kind + 1U);
    for (size_t i = 0; i < CMI_COUNT_OF(facts); i++)
        key = cmi_mix(key + facts[i]);
    return key;
}

/* The slot that has `key`, or else the one to give it. */
static slot *slot_for(uint64_t key)
{
    slot *bucket = table[key % BUCKETS], *oldest = bucket;
    for (slot *way = bucket; way < bucket + WAYS; way++) {
        if (way->key == key)
            return way;
        if (way->read_in < oldest->read_in)
            oldest = way;
    }
    return oldest;
}

void cmi_input_touch(cmi_input *input)
{
    uint64_t era = present_era;
    if (input->key == 0 || input->read_in == era)
        return;
    slot *entry = slot_for(input->key);
    entry->key = input->key;
    entry->read_in = input->read_in = era;
}

cmi_input cmi_input_note(const char *path, cmi_file_kind kind)
{
    cmi_input input = {0};
    struct stat file;
    if (look_up(path, STDIN_FILENO, &file) && S_ISREG(file.st_mode) && file.st_size > 0)
        input.key = key_of(&file, kind);
    cmi_input_touch(&input);
    return input;
}

uint64_t cmi_inputs_new_era(void)
{
    return ++present_era;
}

/* 0 if it never was. */
static uint64_t last_read_as(const struct stat *file, cmi_file_kind kind)
{
    uint64_t key = key_of(file, kind);
    const slot *entry = slot_for(key);
    return entry->key == key ? entry->read_in : 0;
}

bool cmi_input_was_read(const char *path)
{
    struct stat file;
    bool exists = stat(path, &file) == 0;
    for (unsigned kind = 0; exists && kind < CMI_FILE_KINDS; kind++)
        if (last_read_as(&file, kind) != 0)
            return true;
    return false;
}

cm_status cmi_inputs_protect(const char *path, cmi_file_kind kind, uint64_t era)
{
    struct stat file;
    if (kind == CMI_UNGUARDED_FILE || !look_up(path, STDOUT_FILENO, &file) ||
        !S_ISREG(file.st_mode))
        return CM_OK;
    uint64_t read_as_such = last_read_as(&file, kind);
    if (kind == CMI_TRACE_FILE && read_as_such >= era)
        return cmi_fail(CM_ERROR_ARGUMENT, "%s is the input; write to another file", path);
    for (unsigned other = 0; other < CMI_FILE_KINDS && read_as_such == 0; other++)
        if (last_read_as(&file, other) != 0)
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "%s is the input: it was read as %s; write to another file", path,
                            kind_names[other]);
    return CM_OK;
}

static bool is_same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* Finds the folder of `path`, and gives the name in it, or null. */
static const char *locate(const char *path, struct stat *folder)
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    char text[PATH_MAX];
    int length = snprintf(text, sizeof text, "%.*s.", (int)(name - path), path);
    return length < PATH_MAX && stat(text, folder) == 0 ? name : NULL;
}

/* A folder that is one trace has a file for each thread, and may hold results too. */
static bool is_trace_in(const char *path, const struct stat *folder)
{
    char target[PATH_MAX];
    struct stat parent;
    const char *name = realpath(path, target) ? locate(target, &parent) : NULL;
    return name && is_same_file(&parent, folder) &&
           (strstr(name, ".trace") || strstr(name, ".memtrace"));
}

bool cmi_is_same_output(const char *a, const char *b)
{
    struct stat first, second;
    if (look_up(a, STDOUT_FILENO, &first))
        return S_ISREG(first.st_mode) && look_up(b, STDOUT_FILENO, &second) &&
               is_same_file(&first, &second);
    const char *first_name = locate(a, &first), *second_name = locate(b, &second);
    return first_name && second_name && strcmp(first_name, second_name) == 0 &&
           is_same_file(&first, &second);
}

cm_status cm_output_check(const char *path, const char *other)
{
    CMI_REQUIRE(path);
    CMI_REQUIRE(other);
    struct stat output, input;
    if (!look_up(other, STDIN_FILENO, &input))
        return cmi_is_same_output(path, other)
                   ? cmi_fail(CM_ERROR_ARGUMENT, "%s and %s are one file", path, other)
                   : CM_OK;
    if (!look_up(path, STDOUT_FILENO, &output) || !S_ISREG(output.st_mode))
        return CM_OK;
    const char *name = strcmp(path, "-") == 0 ? "standard output" : path;
    if (is_same_file(&output, &input))
        return cmi_fail(CM_ERROR_ARGUMENT, "%s is the input; write to another file", name);
    if (S_ISDIR(input.st_mode) && is_trace_in(path, &input))
        return cmi_fail(CM_ERROR_ARGUMENT, "%s is part of the input %s; write to another folder",
                        name, other);
    return CM_OK;
}
