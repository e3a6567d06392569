#include "trace/program/locate.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"

#ifndef TRACERS_FROM_BINDIR
#define TRACERS_FROM_BINDIR "../lib/cachemerge"
#endif

static bool join(const char *folder, const char *name, char path[static PATH_MAX])
{
    return snprintf(path, PATH_MAX, "%s/%s", folder, name) < PATH_MAX;
}

bool cmi_make_absolute(const char *path, const char *directory, char absolute[static PATH_MAX])
{
    return path[0] == '/' ? join("", path + 1, absolute) : join(directory, path, absolute);
}

static bool is_executable(const char *name, const char *directory, char path[static PATH_MAX])
{
    struct stat file;
    return cmi_make_absolute(name, directory, path) && stat(path, &file) == 0 &&
           S_ISREG(file.st_mode) && access(path, X_OK) == 0;
}

bool cmi_locate_program(const char *name, const char *folders, const char *directory,
                        char path[static PATH_MAX])
{
    if (strchr(name, '/'))
        return is_executable(name, directory, path);
    for (const char *folder = folders ? folders : "/usr/bin:/bin";; folder++) {
        char candidate[PATH_MAX];
        int length = (int)strcspn(folder, ":");
        if (snprintf(candidate, PATH_MAX, "%.*s%s/%s", length, folder, length ? "" : ".", name) <
                PATH_MAX &&
            is_executable(candidate, directory, path))
            return true;
        folder += length;
        if (*folder == '\0')
            return false;
    }
}

cm_status cmi_locate_installed(const char *name, const char *package, char path[static PATH_MAX])
{
    char here[PATH_MAX];
    if (cmi_locate_program(name, getenv("PATH"), getcwd(here, sizeof here) ? here : "", path))
        return CM_OK;
    return cmi_fail(CM_ERROR_UNSUPPORTED, "%s is not on PATH (Debian has it in %s)", name, package);
}

/* The loader knows this file only by the name that it was given, which may be relative. */
static void find_own_folder(char folder[static PATH_MAX])
{
    uintptr_t here = (uintptr_t)cmi_locate_own;
    FILE *maps = fopen("/proc/self/maps", "re");
    char line[2 * PATH_MAX];
    folder[0] = '\0';
    while (maps && fgets(line, sizeof line, maps)) {
        char *after;
        uintmax_t start = strtoumax(line, &after, 16);
        const char *path = strchr(line, '/');
        if (path && start <= here && here < strtoumax(after + 1, NULL, 16))
            snprintf(folder, PATH_MAX, "%.*s", (int)(strrchr(path, '/') - path), path);
    }
    if (maps)
        fclose(maps);
}

static bool is_in(const char *folder, const char *name, char path[static PATH_MAX])
{
    char candidate[PATH_MAX];
    return join(folder, name, candidate) && realpath(candidate, path);
}

cm_status cmi_locate_own(const char *name, char path[static PATH_MAX])
{
    const char *chosen = getenv("CACHEMERGE_TRACERS");
    if (chosen)
        return is_in(chosen, name, path)
                   ? CM_OK
                   : cmi_fail(CM_ERROR_UNSUPPORTED, "%s is not in CACHEMERGE_TRACERS, which is %s",
                              name, chosen);

    static const char *const places[] = {".", "cachemerge", TRACERS_FROM_BINDIR};
    char own[PATH_MAX], folder[PATH_MAX];
    find_own_folder(own);
    for (size_t i = 0; i < CMI_COUNT_OF(places); i++)
        if (join(own, places[i], folder) && is_in(folder, name, path))
            return CM_OK;
    return cmi_fail(CM_ERROR_UNSUPPORTED,
                    "%s was not found from %s (set CACHEMERGE_TRACERS to its folder)", name, own);
}
