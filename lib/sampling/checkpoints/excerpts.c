#include "sampling/checkpoints/excerpts.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/path.h"
#include "trace/trace.h"

enum {
    LONGEST_EXTENSION = 32
};

cmi_file_name cmi_excerpt_name(const cmi_excerpts *excerpts, size_t interval)
{
    cmi_file_name name;
    snprintf(name.text, sizeof name.text, "trace-%06zu.%s", interval, excerpts->extension);
    return name;
}

uint64_t cmi_excerpt_start(const cmi_excerpts *excerpts, size_t interval)
{
    if (!excerpts->extension || interval >= excerpts->plan->count)
        return CM_UNBOUNDED;
    uint64_t start = excerpts->plan->samples[interval].start;
    return start - cmi_min(start, excerpts->lead_in);
}

static cm_status open_writer(const cmi_excerpts *excerpts, size_t interval, cm_writer **out)
{
    cm_writer_options options = {sizeof options, .allow_loss = true};
    char *path = cmi_path_join(excerpts->folder, cmi_excerpt_name(excerpts, interval).text);
    cm_status status = path ? cm_writer_open(path, &options, out) : CM_ERROR_MEMORY;
    free(path);
    return status;
}

cm_status cmi_excerpts_check_format(const cmi_excerpts *excerpts)
{
    const char *extension = excerpts->extension;
    if (!extension)
        return CM_OK;
    size_t length = strspn(extension, "abcdefghijklmnopqrstuvwxyz0123456789.");
    if (length == 0 || length > LONGEST_EXTENSION || extension[length] || *extension == '.')
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the short traces need an extension such as cmt or din.gz, not '%.40s'",
                        extension);
    cm_writer *writer;
    CMI_TRY(open_writer(excerpts, 0, &writer));
    cm_writer_free(writer);
    return CM_OK;
}

cm_status cmi_excerpts_check_overlap(const cmi_excerpts *excerpts)
{
    for (size_t i = 0; i < excerpts->plan->count; i++)
        if (cmi_excerpt_start(excerpts, i + CMI_MOST_OPEN_EXCERPTS) <=
            cmi_sample_end(&excerpts->plan->samples[i]))
            return cmi_fail(CM_ERROR_LIMIT,
                            "more than %d of the short traces overlap; give a shorter lead-in",
                            CMI_MOST_OPEN_EXCERPTS);
    return CM_OK;
}

static cm_writer **writer_of(cmi_excerpts *excerpts, size_t interval)
{
    return &excerpts->writers[interval % CMI_MOST_OPEN_EXCERPTS];
}

cm_status cmi_excerpts_reach(cmi_excerpts *excerpts, uint64_t position)
{
    for (; cmi_excerpt_start(excerpts, excerpts->opened) <= position; excerpts->opened++)
        CMI_TRY(open_writer(excerpts, excerpts->opened, writer_of(excerpts, excerpts->opened)));
    return CM_OK;
}

cm_status cmi_excerpts_write(cmi_excerpts *excerpts, const cm_ref *refs, size_t count)
{
    for (size_t i = excerpts->finished; i < excerpts->opened; i++)
        CMI_TRY(cm_writer_write(*writer_of(excerpts, i), refs, count));
    return CM_OK;
}

cm_status cmi_excerpts_finish_next(cmi_excerpts *excerpts)
{
    if (!excerpts->extension)
        return CM_OK;
    cm_writer *writer = *writer_of(excerpts, excerpts->finished);
    CMI_TRY(cm_writer_finish(writer));
    const char *loss;
    for (size_t i = 0; (loss = cm_writer_warning(writer, i)); i++)
        cmi_reader_warn(excerpts->warned->reader, "in %s, %s",
                        cmi_excerpt_name(excerpts, excerpts->finished).text, loss);
    cm_writer_free(writer);
    excerpts->finished++;
    return CM_OK;
}

void cmi_excerpts_destroy(cmi_excerpts *excerpts)
{
    for (; excerpts->finished < excerpts->opened; excerpts->finished++)
        cm_writer_free(*writer_of(excerpts, excerpts->finished));
}
