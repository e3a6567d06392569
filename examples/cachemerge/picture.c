#include "picture.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <jansson.h>

#include "message.h"
#include "outputs.h"
#include "progress.h"

#define PAINTER "cachemerge-plot"

extern char **environ;

static json_t *picture;

/* The one that pip put beside the tool, or else a name to look for in PATH. The caller frees. */
static char *find_painter(void)
{
    char self[PATH_MAX] = "";
    if (readlink("/proc/self/exe", self, sizeof self - 1) > 0) {
        char *beside = format_text("%s/" PAINTER, dirname(self));
        if (access(beside, X_OK) == 0)
            return beside;
        free(beside);
    }
    return format_text(PAINTER);
}

static void run_painter(const char *path, FILE *input)
{
    char *painter = find_painter();
    char *words[] = {painter, "--", (char *)path, NULL};
    posix_spawn_file_actions_t actions;
    pid_t child;
    if (posix_spawn_file_actions_init(&actions) != 0 ||
        posix_spawn_file_actions_adddup2(&actions, fileno(input), STDIN_FILENO) != 0)
        fail("out of memory");
    progress_erase();
    int error = posix_spawnp(&child, painter, &actions, NULL, words, environ);
    if (error != 0)
        fail("--plot needs " PAINTER ", from pip install 'cachemerge[plot]': %s", strerror(error));
    int status;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR)
            fail("cannot wait for " PAINTER ": %s", strerror(errno));
    if (status != 0)
        fail("cannot draw %s", path);
    posix_spawn_file_actions_destroy(&actions);
    free(painter);
}

void check_picture(const char *path)
{
    if (!path)
        return;
    check_output_path(path, NULL);
    picture_begin("check");
    picture_end(path);
}

static void append(const char *column, json_t *value)
{
    if (!json_object_get(picture, column))
        json_object_set_new(picture, column, json_array());
    if (json_array_append_new(json_object_get(picture, column), value) != 0)
        fail("out of memory");
}

void picture_begin(const char *kind)
{
    picture = json_object();
    picture_text("kind", kind);
}

void picture_number(const char *column, double value)
{
    append(column, isfinite(value) ? json_real(value) : json_null());
}

void picture_text(const char *column, const char *text)
{
    char *valid = escape_text(text, true);
    append(column, json_string(valid));
    free(valid);
}

void picture_end(const char *path)
{
    FILE *input = tmpfile();
    if (!input || json_dumpf(picture, input, JSON_COMPACT) != 0 || fflush(input) != 0 ||
        fseek(input, 0, SEEK_SET) != 0)
        fail("cannot write a temporary file for %s: %s", path, strerror(errno));
    run_painter(path, input);
    fclose(input);
    json_decref(picture);
}
