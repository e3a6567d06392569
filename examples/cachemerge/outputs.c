#include "outputs.h"

#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cachemerge/config.h>
#include <cachemerge/output.h>
#include <cachemerge/snapshot.h>

#include "message.h"

typedef struct path_list {
    struct path_list *next;
    char path[];
} path_list;

static path_list *inputs, *outputs;

static void add_path(path_list **list, const char *path)
{
    size_t size = strlen(path) + 1;
    path_list *entry = allocate(1, sizeof *entry + size);
    memcpy(entry->path, path, size);
    entry->next = *list;
    *list = entry;
}

static bool is_standard_stream(const char *path)
{
    return strcmp(path, "-") == 0;
}

static void note_input(const char *path)
{
    if (is_standard_stream(path) || access(path, F_OK) == 0)
        add_path(&inputs, path);
}

static bool is_specification(const char *text)
{
    cm_config *config;
    if (cm_config_parse(text, &config) != CM_OK)
        return false;
    cm_config_free(config);
    return true;
}

static bool names_input(const option *entry, const char *value)
{
    static const char *const readers[] = {"plan", "space", "costs", "simpoints", "weights", "mpki"};
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        if (strcmp(entry->name, readers[i]) == 0)
            return true;
    return strcmp(entry->name, "cache") == 0 && !is_specification(value);
}

static const char *text_of(const option *options, const char *name)
{
    for (const option *entry = options; entry->name; entry++)
        if (entry->text && strcmp(entry->name, name) == 0)
            return *entry->text;
    return NULL;
}

void check_manifest(const char *folder, const char *plan)
{
    if (!folder || !plan || access(plan, F_OK) != 0)
        return;
    char *manifest = format_text("%s/manifest.csv", folder);
    check(cm_output_check(manifest, plan));
    free(manifest);
}

void note_inputs(const command *self, const option *options, operands files)
{
    for (int i = 0; i < files.count && !strstr(self->operands, "SNAP"); i++)
        note_input(files.words[i]);
    for (const option *entry = options; entry->name; entry++) {
        text_list values =
            entry->list ? *entry->list : (text_list){entry->text, entry->text && *entry->text};
        for (size_t i = 0; i < values.count; i++)
            if (names_input(entry, values.texts[i]))
                note_input(values.texts[i]);
    }
    check_manifest(text_of(options, "snapshots"), text_of(options, "plan"));
}

static void check_writable(const char *path)
{
    struct stat old;
    if (is_standard_stream(path)) {
        if (isatty(STDOUT_FILENO))
            fail("standard output is a terminal; redirect it, or name a file");
    } else if (stat(path, &old) == 0) {
        if (S_ISDIR(old.st_mode))
            fail("cannot write %s: %s", path, strerror(EISDIR));
    } else {
        char *copy = format_text("%s", path);
        if (access(dirname(copy), W_OK | X_OK) != 0)
            fail("cannot create %s: %s", path, strerror(errno));
        free(copy);
    }
}

/* A path may be checked again, so only other spellings count. */
static void check_distinct(const char *path)
{
    for (const path_list *other = outputs; other; other = other->next) {
        if (strcmp(other->path, path) == 0)
            return;
        const char *name = is_standard_stream(other->path) ? "/dev/stdout" : other->path;
        if (cm_output_check(path, name) != CM_OK)
            fail("two outputs, %s and %s, are one file", other->path, path);
    }
    add_path(&outputs, path);
}

void check_lone_output(const char *path)
{
    check_writable(path);
    for (const path_list *other = inputs; other; other = other->next)
        check(cm_output_check(path, other->path));
}

void check_output_path(const char *path, const char *input)
{
    check_lone_output(path);
    if (input && (is_standard_stream(input) || access(input, F_OK) == 0))
        check(cm_output_check(path, input));
    check_distinct(path);
}

static bool is_snapshot(const char *path)
{
    struct stat file;
    cm_snapshot *snapshot;
    if (stat(path, &file) != 0 || !S_ISREG(file.st_mode) ||
        cm_snapshot_load(path, &snapshot) != CM_OK)
        return false;
    cm_snapshot_free(snapshot);
    return true;
}

static void rename_aside(const char *path)
{
    struct stat taken;
    char *aside = format_text("%s.old", path);
    for (unsigned n = 2; lstat(aside, &taken) == 0; n++) {
        free(aside);
        aside = format_text("%s.old.%u", path, n);
    }
    if (rename(path, aside) != 0)
        fail("cannot rename %s, which is not of this run: %s", path, strerror(errno));
    free(aside);
}

void set_aside_snapshots(const char *folder, size_t first)
{
    size_t moved = 0;
    for (bool found = true; found; moved += found) {
        char *path = format_text("%s/%zu.cms", folder, first + moved);
        found = is_snapshot(path);
        if (found)
            rename_aside(path);
        free(path);
    }
    if (moved > 0)
        warn("files in %s that are not of this run were renamed to NAME.old: %zu", folder, moved);
}
