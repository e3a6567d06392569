#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/error.h"

enum {
    READ_STEP = 1 << 16,
    TEMPORARY_SUFFIX_SIZE = 40,
    TEMPORARY_ATTEMPTS = 1000
};

static atomic_bool outputs_are_cancelled;

void cm_output_cancel(bool cancelled)
{
    outputs_are_cancelled = cancelled;
}

static bool is_standard_stream(const char *path)
{
    return strcmp(path, "-") == 0;
}

cm_status cmi_file_open(const char *path, int *descriptor)
{
    int opened = is_standard_stream(path) ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                          : open(path, O_RDONLY | O_CLOEXEC);
    if (opened < 0)
        return cmi_fail_system(errno, "cannot open %s", path);
    *descriptor = opened;
    return CM_OK;
}

cm_status cmi_file_read(int descriptor, const char *name, void *buffer, size_t size, size_t *got)
{
    size_t done = 0;
    while (done < size) {
        ssize_t step = read(descriptor, (char *)buffer + done, size - done);
        if (step == 0)
            break;
        if (step > 0)
            done += (size_t)step;
        else if (errno != EINTR)
            return cmi_fail_system(errno, "cannot read %s", name);
    }
    *got = done;
    return CM_OK;
}

static cm_status read_to_end(int descriptor, const char *path, size_t limit, char **data,
                             size_t *size)
{
    size_t capacity = 0;
    size_t got;
    do {
        CMI_TRY(cmi_reserve(data, &capacity, *size + READ_STEP + 1, 1));
        CMI_TRY(cmi_file_read(descriptor, path, *data + *size, READ_STEP, &got));
        *size += got;
        if (*size > limit)
            return cmi_fail(CM_ERROR_LIMIT, "%s: longer than the limit of %zu bytes", path, limit);
    } while (got == READ_STEP);
    (*data)[*size] = '\0';
    return CM_OK;
}

cm_status cmi_file_read_all(const char *path, size_t limit, char **data, size_t *size)
{
    int descriptor;
    CMI_TRY(cmi_file_open(path, &descriptor));
    char *content = NULL;
    size_t length = 0;
    cm_status status = read_to_end(descriptor, path, limit, &content, &length);
    close(descriptor);
    if (status != CM_OK) {
        free(content);
        return status;
    }
    *data = content;
    *size = length;
    return CM_OK;
}

bool cmi_file_starts_with(const char *path, const char *text)
{
    struct stat file;
    bool is_regular = stat(path, &file) == 0 && S_ISREG(file.st_mode);
    FILE *stream = is_regular ? fopen(path, "re") : NULL;
    if (!stream)
        return false;
    while (*text != '\0' && getc(stream) == (unsigned char)*text)
        text++;
    fclose(stream);
    return *text == '\0';
}

/* Not mkstemp: its files are private, and ours should follow the umask. */
static cm_status create_temporary(cmi_output *output, mode_t permissions)
{
    size_t size = strlen(output->path) + TEMPORARY_SUFFIX_SIZE;
    char *name = cmi_alloc(size, 1);
    if (!name)
        return CM_ERROR_MEMORY;
    for (int attempt = 0; attempt < TEMPORARY_ATTEMPTS; attempt++) {
        snprintf(name, size, "%s.%ld-%d.part", output->path, (long)getpid(), attempt);
        output->descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, permissions);
        if (output->descriptor >= 0) {
            output->temporary = name;
            return CM_OK;
        }
        if (errno != EEXIST)
            break;
    }
    int cause = errno;
    free(name);
    return cmi_fail_system(cause, "cannot create %s", output->path);
}

static cm_status open_descriptor(cmi_output *output)
{
    struct stat old;
    if (is_standard_stream(output->path)) {
        output->descriptor = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    } else if (stat(output->path, &old) != 0) {
        /* Unless nothing is there, a rename might replace a link or a device. */
        return errno == ENOENT ? create_temporary(output, 0666)
                               : cmi_fail_system(errno, "cannot create %s", output->path);
    } else if (S_ISREG(old.st_mode)) {
        /* Replace the file itself, with its permissions, and not a link that points to it. */
        char *target = realpath(output->path, NULL);
        if (!target)
            return cmi_fail_system(errno, "cannot replace %s", output->path);
        free(output->path);
        output->path = target;
        CMI_TRY(create_temporary(output, old.st_mode & 0777));
        (void)fchmod(output->descriptor, old.st_mode & 0777); /* what the umask took away */
    } else {
        output->descriptor = open(output->path, O_WRONLY | O_CLOEXEC);
    }
    return output->descriptor < 0 ? cmi_fail_system(errno, "cannot write %s", output->path) : CM_OK;
}

cm_status cmi_output_open(cmi_output *output, const char *path)
{
    return cmi_output_open_as(output, path, CMI_TABLE_FILE);
}

cm_status cmi_output_open_as(cmi_output *output, const char *path, cmi_file_kind kind)
{
    *output = (cmi_output){
        .descriptor = -1, .kind = kind, .era = cmi_inputs_new_era(), .owner = getpid()};
    CMI_TRY(cmi_inputs_protect(path, kind, output->era));
    output->path = cmi_duplicate_text(path);
    cm_status status = output->path ? open_descriptor(output) : CM_ERROR_MEMORY;
    if (status != CM_OK)
        cmi_output_discard(output);
    return status;
}

static bool is_inherited(const cmi_output *output)
{
    return output->owner != 0 && output->owner != getpid();
}

static cm_status require_own(const cmi_output *output)
{
    if (is_inherited(output))
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "cannot write %s: it was opened before fork(), so it is the parent's",
                        output->path);
    return CM_OK;
}

cm_status cmi_output_write(cmi_output *output, const void *data, size_t size)
{
    CMI_TRY(require_own(output));
    for (size_t done = 0; done < size;) {
        ssize_t step = write(output->descriptor, (const char *)data + done, size - done);
        if (step >= 0)
            done += (size_t)step;
        else if (errno != EINTR)
            return cmi_fail_system(errno, "cannot write %s", output->path);
    }
    return CM_OK;
}

cm_status cmi_output_close(cmi_output *output)
{
    while (output->temporary && fsync(output->descriptor) != 0)
        if (errno != EINTR)
            return cmi_fail_system(errno, "cannot write %s", output->path);
    int descriptor = output->descriptor;
    output->descriptor = -1;
    /* An interrupted close has released the descriptor, and had nothing left to write. */
    if (close(descriptor) != 0 && errno != EINTR)
        return cmi_fail_system(errno, "cannot write %s", output->path);
    return CM_OK;
}

static cm_status rename_into_place(const cmi_output *output)
{
    CMI_TRY(cmi_inputs_protect(output->path, output->kind, output->era));
    if (outputs_are_cancelled)
        return cmi_fail(CM_ERROR_CANCELLED, "writing %s was cancelled", output->path);
    if (rename(output->temporary, output->path) != 0)
        return cmi_fail_system(errno, "cannot rename the new file to %s", output->path);
    return CM_OK;
}

static cm_status finish(cmi_output *output)
{
    CMI_TRY(require_own(output));
    if (output->descriptor >= 0)
        CMI_TRY(cmi_output_close(output));
    if (output->temporary)
        CMI_TRY(rename_into_place(output));
    free(output->temporary);
    output->temporary = NULL;
    return CM_OK;
}

cm_status cmi_output_commit(cmi_output *output)
{
    cm_status status = finish(output);
    cmi_output_discard(output);
    return status;
}

void cmi_output_discard(cmi_output *output)
{
    if (output->descriptor >= 0)
        close(output->descriptor);
    if (output->temporary && !is_inherited(output))
        unlink(output->temporary);
    free(output->temporary);
    free(output->path);
    *output = (cmi_output){.descriptor = -1};
}

cm_status cmi_file_write_all(const char *path, const void *data, size_t size)
{
    cmi_output output;
    CMI_TRY(cmi_output_open_as(&output, path, CMI_UNGUARDED_FILE));
    cm_status status = cmi_output_write(&output, data, size);
    if (status == CM_OK)
        return cmi_output_commit(&output);
    cmi_output_discard(&output);
    return status;
}
