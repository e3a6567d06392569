#include "fuzz/trace_checks.h"

#include <string.h>

#include "fuzz/workload.h"
#include "input/stream.h"

enum {
    /* One record can stand for a great many references, so reading stops after about this many. */
    ENOUGH_REFS = 1 << 16,
    KEPT_REFS = 256,
    SIMULATED_REFS = 16,
    STRETCHED_SIZE = CMI_STREAM_WINDOW + 4096
};

typedef struct reading {
    cm_status status;
    bool is_whole;
    uint64_t count;
    cm_ref first[KEPT_REFS];
} reading;

static size_t kept(const reading *r)
{
    return r->count < KEPT_REFS ? r->count : KEPT_REFS;
}

static void check_fault(cm_trace *trace, const char *path, cm_status status)
{
    const cm_ref *refs;
    size_t count;
    require(status == CM_ERROR_FORMAT || status == CM_ERROR_LIMIT ||
            status == CM_ERROR_UNSUPPORTED || status == CM_ERROR_MEMORY);
    require(strstr(cm_last_error(), path));
    require(cm_trace_next(trace, CM_UNBOUNDED, &refs, &count) == status);
}

static void read_trace(cm_trace *trace, const char *path, reading *r)
{
    uint64_t instructions = 0;
    while (!r->is_whole && r->count < ENOUGH_REFS) {
        const cm_ref *refs;
        size_t count;
        if (!accepts(r->status = cm_trace_next(trace, CM_UNBOUNDED, &refs, &count))) {
            check_fault(trace, path, r->status);
            return;
        }
        for (const cm_ref *ref = refs; ref < refs + count; ref++, r->count++) {
            require(ref->kind <= CM_MARK && ref->flags < 2 * CM_REF_ALL_LINES);
            instructions += ref->instructions;
            if (r->count < KEPT_REFS)
                r->first[r->count] = *ref;
        }
        require(cm_trace_position(trace) == instructions);
        r->is_whole = count == 0;
    }

    cm_trace_info info = CM_INIT(cm_trace_info);
    require_ok(cm_trace_describe(trace, &info));
    require(!r->is_whole || (info.instructions == instructions && info.references == r->count));
    for (size_t i = 0; cm_trace_warning(trace, i); i++)
        require(strstr(cm_trace_warning(trace, i), path));
}

/* Goes back to an instruction in the middle. A forged index may make that fail, but not mislead. */
static void check_seek(cm_trace *trace, const reading *r)
{
    uint64_t instruction = 0;
    size_t at = 0;
    for (; at < kept(r) && (at < kept(r) / 2 || !r->first[at].instructions || !instruction); at++)
        instruction += r->first[at].instructions;
    const cm_ref *refs;
    size_t count;
    if (!accepts(cm_trace_seek(trace, instruction)) ||
        !accepts(cm_trace_next(trace, CM_UNBOUNDED, &refs, &count)))
        return;
    if (at < kept(r))
        require(count > 0 && memcmp(refs, &r->first[at], sizeof *refs) == 0);
    (void)accepts(cm_trace_seek(trace, instruction * instruction + KEPT_REFS));
}

static void check_simulation(cm_trace *trace, const reading *r)
{
    if (r->count > SIMULATED_REFS)
        return;
    cm_config *config = config_of("l1=8K:2,line=1K,cores=2");
    cm_hierarchy *h;
    require_ok(cm_hierarchy_new(config, &h));
    if (accepts(cm_warm_trace(h, trace, 0, CM_UNBOUNDED, NULL))) {
        cm_window window = CM_INIT(cm_window);
        require_ok(cm_hierarchy_window(h, &window));
        require(r->is_whole && window.references == r->count);
    }
    cm_hierarchy_free(h);
    cm_config_free(config);
}

static void check_path(const char *path, uint8_t mode, cm_trace_options options, reading *r)
{
    options.struct_size = sizeof options;
    if (mode & DETECT)
        options.format = NULL;
    cm_trace *trace;
    if (!accepts(r->status = cm_trace_open(path, &options, &trace)))
        return;
    read_trace(trace, path, r);
    if (mode & SEEK)
        check_seek(trace, r);
    if (mode & SIMULATE)
        check_simulation(trace, r);
    cm_trace_free(trace);
}

bool check_trace_at(const char *path, uint8_t mode, cm_trace_options options)
{
    reading r = {0};
    check_path(path, mode, options, &r);
    return r.status == CM_OK;
}

static void check_pipe(input content, uint8_t mode, cm_trace_options options, const reading *file)
{
    memory_file pipe = pipe_holding(content);
    reading piped = {0};
    check_path(pipe.path, mode & DETECT, options, &piped);
    file_close(pipe);
    if (file->is_whole && piped.is_whole)
        require(piped.count == file->count &&
                memcmp(piped.first, file->first, sizeof piped.first) == 0);
}

/* Repeats the second half, since the first may hold a header. */
static memory_file file_stretching(input content)
{
    draft stretched;
    draft_begin(&stretched);
    put_input(stretched.stream, content);
    input half = {content.bytes + content.size / 2, content.size - content.size / 2};
    for (size_t size = content.size; half.size > 0 && size < STRETCHED_SIZE; size += half.size)
        put_input(stretched.stream, half);
    memory_file file = file_holding(draft_end(&stretched));
    free(stretched.bytes);
    return file;
}

bool check_trace(input content, uint8_t mode, cm_trace_options options)
{
    bool stretches = (mode & STRETCH) == STRETCH;
    memory_file file = stretches ? file_stretching(content) : file_holding(content);
    reading r = {0};
    check_path(file.path, stretches ? mode & DETECT : mode, options, &r);
    file_close(file);
    if ((mode & PIPE) && !stretches && content.size <= PIPE_ROOM)
        check_pipe(content, mode, options, &r);
    return r.status == CM_OK;
}

bool check_formats(input in, const char *const *formats, size_t count)
{
    uint8_t mode = take_byte(&in);
    const char *format = formats[(mode & VARIANT_MASK) % count];
    return check_trace(in, mode, (cm_trace_options){.format = format});
}

void put_mode(FILE *out, unsigned number, unsigned variant)
{
    static const uint8_t modes[] = {DETECT | SEEK, PIPE | SIMULATE, 0};
    put_number(out, modes[number % COUNT_OF(modes)] | variant, 1);
}

static cm_status put_written(void *out, const void *bytes, size_t size)
{
    put_input(out, (input){bytes, size});
    return CM_OK;
}

void put_refs(FILE *out, const char *format, const cm_ref *refs, size_t count, size_t per_block)
{
    cm_writer_options options = {sizeof options, format, .allow_loss = true};
    cm_writer *writer;
    require_ok(cm_writer_from_sink(put_written, out, &options, &writer));
    for (size_t done = 0; done < count; done += per_block) {
        require_ok(cm_writer_write(writer, refs + done,
                                   count - done < per_block ? count - done : per_block));
        require_ok(cm_writer_flush(writer));
    }
    require_ok(cm_writer_finish(writer));
    cm_writer_free(writer);
}
