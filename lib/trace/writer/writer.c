#include "trace/writer/writer.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"
#include "base/ascii.h"
#include "base/sized.h"
#include "input/codec/codec.h"
#include "trace/native/block_runs.h"
#include "trace/trace.h"
#include "trace/writer/blocks.h"
#include "trace/writer/cores.h"

enum {
    CHOSEN_BATCH = 512
};

static const cmi_writer_format *const formats[] = {
    &cmi_cmt_writer,       &cmi_din_writer,        &cmi_csv_writer,      &cmi_champsim_writer,
    &cmi_ramulator_writer, &cmi_load_store_writer, &cmi_dramsim3_writer,
};

const char *cm_writer_format_name(size_t index)
{
    return index < CMI_COUNT_OF(formats) ? formats[index]->name : NULL;
}

static bool has_extension(const cmi_writer_format *format, const char *extension, size_t length)
{
    for (const char *at = format->extensions; *at; at = strchr(at, ' ') + 1)
        if (cmi_same_letters(at, extension, length) && at[length] == ' ')
            return true;
    return false;
}

static cm_status refuse_format(const char *path, const char *name)
{
    char list[CMI_WRITER_WARNING];
    int used = 0;
    for (size_t i = 0; i < CMI_COUNT_OF(formats); i++)
        used += snprintf(list + used, sizeof list - (size_t)used, "%s%s (%.*s)", i ? ", " : "",
                         formats[i]->name, (int)strlen(formats[i]->extensions) - 1,
                         formats[i]->extensions);
    if (name)
        return cmi_fail(CM_ERROR_ARGUMENT, "cannot write the format '%s'; choose from %s", name,
                        list);
    return cmi_fail(CM_ERROR_ARGUMENT,
                    "%s: the extension names no format that can be written; choose from %s, "
                    "perhaps followed by .gz, .xz, .bz2 or .zst",
                    path, list);
}

static cm_status find_format(const char *path, const char *name, const cmi_writer_format **out)
{
    const char *extension = ".cmt";
    size_t length = strlen(extension);
    const char *end = path + cmi_length_before_codec(path);
    const char *at = end;
    while (at > path && at[-1] != '.' && at[-1] != '/')
        at--;
    if (at > path && at[-1] == '.') {
        extension = at - 1;
        length = (size_t)(end - extension);
    }
    for (size_t i = 0; i < CMI_COUNT_OF(formats); i++)
        if (name ? cmi_is_spelling_of(name, formats[i]->name)
                 : has_extension(formats[i], extension, length)) {
            *out = formats[i];
            return CM_OK;
        }
    return refuse_format(path, name);
}

static cm_status start(cm_writer *writer, const char *path, const char *cores)
{
    if (cores)
        CMI_TRY(cmi_core_choice_parse(cores, &writer->cores));
    CMI_TRY(cmi_packer_start(&writer->packer, path));
    writer->state = cmi_alloc(1, writer->format->state_size);
    if (!writer->state)
        return CM_ERROR_MEMORY;
    if (!writer->sink)
        CMI_TRY(cmi_output_open_as(&writer->output, path, CMI_TRACE_FILE));
    if (writer->format->open)
        CMI_TRY(writer->format->open(writer));
    return cmi_writer_drain(writer);
}

static cm_status create(const char *path, cm_sink_fn sink, void *context,
                        const cm_writer_options *options, cm_writer **out)
{
    const cmi_writer_format *format;
    CMI_TRY(find_format(path, options->format, &format));
    cm_writer *writer = cmi_alloc(1, sizeof *writer);
    if (!writer)
        return CM_ERROR_MEMORY;
    writer->format = format;
    writer->sink = sink;
    writer->context = context;
    writer->output.descriptor = -1;
    writer->allow_loss = options->allow_loss;
    cm_status status = start(writer, path, options->cores);
    if (status == CM_OK)
        *out = writer;
    else
        cm_writer_free(writer);
    return status;
}

cm_status cm_writer_open(const char *path, const cm_writer_options *options, cm_writer **out)
{
    CMI_REQUIRE(path);
    CMI_REQUIRE(out);
    cm_writer_options ours;
    CMI_TRY(cmi_sized_read(&ours, options));
    return create(path, NULL, NULL, &ours, out);
}

cm_status cm_writer_from_sink(cm_sink_fn sink, void *context, const cm_writer_options *options,
                              cm_writer **out)
{
    CMI_REQUIRE(sink);
    CMI_REQUIRE(out);
    cm_writer_options ours;
    CMI_TRY(cmi_sized_read(&ours, options));
    return create("", sink, context, &ours, out);
}

const char *cm_writer_temporary_path(const cm_writer *writer)
{
    return writer ? writer->output.temporary : NULL;
}

void cm_writer_free(cm_writer *writer)
{
    if (!writer)
        return;
    if (writer->state && writer->format->close)
        writer->format->close(writer);
    cmi_output_discard(&writer->output);
    cmi_packer_release(&writer->packer);
    free(writer->cores);
    free(writer->state);
    free(writer);
}

cm_status cmi_writer_refuse_own_input(const cm_writer *writer, cm_trace *trace)
{
    const cmi_output *output = &writer->output;
    cmi_input_touch(&trace->input);
    return output->temporary ? cmi_inputs_protect(output->path, output->kind, output->era) : CM_OK;
}

static cm_status send_bytes(cm_writer *writer, const void *bytes, size_t size)
{
    if (!writer->sink)
        return cmi_packer_write(&writer->packer, &writer->output, bytes, size);
    cm_status status = size ? writer->sink(writer->context, bytes, size) : CM_OK;
    return status == CM_OK ? CM_OK : cmi_fail(status, "the sink refused %zu bytes", size);
}

cm_status cmi_writer_drain(cm_writer *writer)
{
    size_t size = writer->buffered;
    writer->buffered = 0;
    return send_bytes(writer, writer->buffer, size);
}

cm_status cmi_writer_put(cm_writer *writer, const void *bytes, size_t size)
{
    if (size > sizeof writer->buffer - writer->buffered)
        CMI_TRY(cmi_writer_drain(writer));
    if (size > sizeof writer->buffer)
        return send_bytes(writer, bytes, size);
    if (size > 0)
        memcpy(writer->buffer + writer->buffered, bytes, size);
    writer->buffered += size;
    return CM_OK;
}

static const char *text_of(const cm_writer *writer, cmi_loss loss)
{
    return loss == CMI_LOSS_REQUEST ? "clean victims and upgrades, which are left out"
                                    : writer->format->losses[loss];
}

cm_status cmi_writer_lose(cm_writer *writer, unsigned losses, size_t index)
{
    if (losses != 0 && !writer->allow_loss)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "reference %" PRIu64 ": %s cannot hold %s; %sset allow_loss",
                        writer->references + index, writer->format->name,
                        text_of(writer, __builtin_ctz(losses)),
                        losses >> CMI_LOSS_REQUEST ? "" : "write cmt, or ");
    for (; losses != 0; losses &= losses - 1)
        writer->losses[__builtin_ctz(losses)]++;
    return CM_OK;
}

const char *cm_writer_warning(cm_writer *writer, size_t index)
{
    for (size_t loss = 0; writer && loss < CMI_LOSSES; loss++) {
        uint64_t count = writer->losses[loss];
        if (count > 0 && index-- == 0) {
            snprintf(writer->warning, sizeof writer->warning,
                     "%s cannot hold %s: %" PRIu64 " reference%s", writer->format->name,
                     text_of(writer, loss), count, count == 1 ? "" : "s");
            return writer->warning;
        }
    }
    size_t lowest = 0;
    size_t absent = writer && writer->cores ? cmi_core_choice_absent(writer->cores, &lowest) : 0;
    if (absent == 0 || index > 0)
        return NULL;
    snprintf(writer->warning, sizeof writer->warning,
             "%zu of the chosen cores had no references, the lowest being %zu; they count from 0",
             absent, lowest);
    return writer->warning;
}

cm_status cm_writer_describe(const cm_writer *writer, cm_writer_info *info)
{
    CMI_REQUIRE(writer);
    cm_writer_info ours = {.format = writer->format->name,
                           .instructions = writer->instructions,
                           .references = writer->references};
    return cmi_sized_write(info, &ours);
}

static cm_status check_usable(const cm_writer *writer, const char *caller)
{
    if (!writer)
        return cmi_fail(CM_ERROR_ARGUMENT, "%s: writer is null", caller);
    if (writer->ended)
        return cmi_fail(CM_ERROR_ARGUMENT, "%s: the writer has finished or failed", caller);
    return CM_OK;
}

static cm_status write_all(cm_writer *writer, const cm_ref *refs, size_t count)
{
    CMI_TRY(writer->format->write(writer, refs, count));
    uint64_t instructions = 0;
    for (size_t i = 0; i < count; i++)
        instructions += refs[i].instructions;
    writer->instructions += instructions;
    writer->references += count;
    return CM_OK;
}

static cm_status write_chosen(cm_writer *writer, const cm_ref *refs, size_t count)
{
    cm_ref kept[CHOSEN_BATCH];
    for (size_t done = 0; done < count; done += CHOSEN_BATCH) {
        size_t size = cmi_core_choice_apply(writer->cores, refs + done,
                                            cmi_min(count - done, CHOSEN_BATCH), kept);
        if (size > 0)
            CMI_TRY(write_all(writer, kept, size));
    }
    return CM_OK;
}

cm_status cm_writer_write(cm_writer *writer, const cm_ref *refs, size_t count)
{
    CMI_TRY(check_usable(writer, __func__));
    if (count == 0)
        return CM_OK;
    CMI_REQUIRE(refs);
    for (size_t i = 0; i < count; i++)
        if (!cmi_cmt_can_store(&refs[i]))
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "%s: reference %zu has an unknown kind (%u) or flag (0x%02x)", __func__,
                            i, refs[i].kind, refs[i].flags);
    cm_status status = (writer->cores ? write_chosen : write_all)(writer, refs, count);
    writer->ended = status != CM_OK;
    return status;
}

cm_status cmi_write_blocks(void *context, const cmi_block_batch *batch)
{
    cm_writer *writer = context;
    CMI_TRY(check_usable(writer, "cm_writer_write_blocks"));
    if (writer->format != &cmi_cmt_writer || writer->cores || !cmi_runs_take_blocks(batch))
        return cmi_block_batch_feed(*batch, cmi_write_refs, writer);
    cm_status status = cmi_cmt_write_blocks(writer, batch);
    writer->instructions += batch->instructions;
    writer->references += batch->references;
    writer->ended = status != CM_OK;
    return status;
}

/* Runs an optional hook of the format, and passes on all bytes. */
static cm_status drain_after(cm_writer *writer, cm_status (*hook)(cm_writer *))
{
    if (hook)
        CMI_TRY(hook(writer));
    CMI_TRY(cmi_writer_drain(writer));
    return cmi_packer_complete(&writer->packer, &writer->output);
}

cm_status cm_writer_flush(cm_writer *writer)
{
    CMI_TRY(check_usable(writer, __func__));
    cm_status status = drain_after(writer, writer->format->flush);
    writer->ended = status != CM_OK;
    return status;
}

cm_status cm_writer_finish(cm_writer *writer)
{
    CMI_TRY(check_usable(writer, __func__));
    writer->ended = true;
    CMI_TRY(drain_after(writer, writer->format->finish));
    return writer->sink ? CM_OK : cmi_output_commit(&writer->output);
}
