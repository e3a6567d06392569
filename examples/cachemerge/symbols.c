#include "symbols.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "debug_file.h"
#include "message.h"

typedef struct module {
    char *path;
    char *build_id;
    uint64_t bias;
    struct module *opener; /* the first of the same file to be used; null until this one is */
    debug_file *file;      /* an opener's; null if it cannot be trusted */
} module;

/* A source file's path that had to be put together. */
typedef struct joined_path {
    const char *folder, *file;
    char *path;
    struct joined_path *next;
} joined_path;

enum {
    PATH_CHAINS = 1021
};

struct symbols {
    module *modules;
    size_t count;
    struct timespec recorded;
    joined_path *paths[PATH_CHAINS];
};

symbols *symbols_of(const cm_trace *trace, struct timespec recorded)
{
    symbols *s = allocate(1, sizeof *s);
    cm_module found = CM_INIT(cm_module);
    while (cm_trace_module(trace, s->count, &found))
        s->count++;
    s->modules = allocate(s->count + 1, sizeof *s->modules);
    for (size_t i = 0; cm_trace_module(trace, i, &found); i++)
        s->modules[i] = (module){format_text("%s", found.path), format_text("%s", found.build_id),
                                 .bias = found.bias};
    s->recorded = recorded;
    return s;
}

void symbols_free(symbols *s)
{
    for (module *m = s->modules; m < s->modules + s->count; m++) {
        debug_file_close(m->file);
        free(m->path);
        free(m->build_id);
    }
    for (size_t i = 0; i < PATH_CHAINS; i++) {
        for (joined_path *entry = s->paths[i], *next; entry; entry = next) {
            next = entry->next;
            free(entry->path);
            free(entry);
        }
    }
    free(s->modules);
    free(s);
}

bool has_modules(const symbols *s)
{
    return s->count != 0;
}

static bool is_later(struct timespec a, struct timespec b)
{
    return a.tv_sec != b.tv_sec ? a.tv_sec > b.tv_sec : a.tv_nsec > b.tv_nsec;
}

static debug_file *open_unchanged(const symbols *s, const module *m, const char **problem)
{
    struct stat status;
    bool exists = stat(m->path, &status) == 0;
    if (exists && !S_ISREG(status.st_mode)) {
        *problem = "it is not a regular file";
        return NULL;
    }
    int descriptor = exists ? open(m->path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0) {
        *problem = errno == ENOENT ? "it has gone since the program ran" : strerror(errno);
        return NULL;
    }
    debug_file *file = debug_file_open(m->path, descriptor, problem);
    if (!file)
        return NULL;
    if (strcmp(debug_file_build_id(file), m->build_id) != 0)
        *problem = "it has changed since the program ran: its build ID is another";
    else if (!*m->build_id && is_later(status.st_ctim, s->recorded))
        *problem = "it has no build ID, and may have changed since the program ran";
    else
        return file;
    debug_file_close(file);
    return NULL;
}

static debug_file *file_of(symbols *s, module *m)
{
    for (module *other = s->modules; !m->opener && other < s->modules + s->count; other++)
        if (other->opener && strcmp(other->path, m->path) == 0 &&
            strcmp(other->build_id, m->build_id) == 0)
            m->opener = other->opener;
    if (m->opener)
        return m->opener->file;

    const char *problem = "";
    m->opener = m;
    m->file = open_unchanged(s, m, &problem);
    if (!m->file)
        warn("the code of %s gets no functions or lines: %s", m->path, problem);
    else if (!*m->build_id)
        warn("%s has no build ID, so only its date says that it is the file that ran", m->path);
    return m->file;
}

/* libdw gives one pointer for each of a unit's files. */
static const char *join(symbols *s, const char *folder, const char *file)
{
    joined_path **chain = &s->paths[(uintptr_t)file % PATH_CHAINS];
    for (const joined_path *entry = *chain; entry; entry = entry->next)
        if (entry->file == file && entry->folder == folder)
            return entry->path;
    joined_path *entry = allocate(1, sizeof *entry);
    *entry = (joined_path){folder, file, format_text("%s/%s", folder, file), *chain};
    *chain = entry;
    return entry->path;
}

location locate(symbols *s, const cm_site *site)
{
    if (site->module >= s->count)
        return (location){0};
    module *m = &s->modules[site->module];
    location found = {m->path, .address = site->pc - m->bias};
    debug_file *file = file_of(s, m);
    const char *folder = NULL;
    if (file)
        found.source = debug_file_locate(file, found.address, &folder);
    if (folder && folder[0] == '/' && found.source.file && found.source.file[0] != '/')
        found.source.file = join(s, folder, found.source.file);
    return found;
}
