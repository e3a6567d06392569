/* SimPoint's .bb: a line for each interval, such as "T:1:5 :2:99996". Other lines are skipped. */
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include <cachemerge/intervals.h>

#include "base/inputs.h"
#include "base/number.h"
#include "base/sized.h"
#include "sampling/intervals/vectors.h"
#include "textfile/lines.h"
#include "textfile/printer.h"
#include "trace/trace.h"

#define EXAMPLE "'T:1:5 :2:95'"

enum {
    MOST_PLAIN_DIGITS = 15, /* these fit a double exactly */
    SNIFFED_BYTES = 4096
};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Reads ":DIGITS", and returns what follows; or null. */
CMI_INLINE const char *take_plain_number(const char *at, uint64_t *value)
{
    if (*at++ != ':')
        return NULL;
    const char *first = at;
    uint64_t sum = 0;
    for (; is_digit(*at); at++)
        sum = sum * 10 + (uint64_t)(*at - '0');
    *value = sum;
    return at > first && at - first <= MOST_PLAIN_DIGITS ? at : NULL;
}

/* The fast path: takes pairs while they are as the producers write them. */
static cm_status take_plain_pairs(cm_vectors *vectors, cmi_span *line)
{
    while (line->at < line->end) {
        uint64_t block, count;
        const char *at = take_plain_number(line->at, &block);
        at = at ? take_plain_number(at, &count) : NULL;
        if (!at || (at < line->end && *at != ' ') || block == 0 || block > CM_MAX_BLOCK)
            break;
        CMI_TRY(cmi_vectors_add(vectors, (uint32_t)block, (double)(int64_t)count));
        while (at < line->end && *at == ' ')
            at++;
        line->at = at;
    }
    return CM_OK;
}

static cm_status take_pair(cm_vectors *vectors, cmi_span pair)
{
    uint64_t block;
    double count;
    if (!cmi_span_take(&pair, ":"))
        return cmi_fail(CM_ERROR_FORMAT, "expected :BLOCK:COUNT, as in " EXAMPLE);
    CMI_TRY(cmi_field_whole(cmi_span_cut(&pair, ':'), "block", CM_MAX_BLOCK, &block));
    if (block == 0)
        return cmi_fail(CM_ERROR_FORMAT, "blocks are numbered from 1; if these count from 0, as "
                                         "early versions of QEMU's plugin do, add 1 to each");
    CMI_TRY(cmi_field_real(pair, "count", &count));
    return cmi_vectors_add(vectors, (uint32_t)block, count);
}

static cm_status take_pairs(cm_vectors *vectors, cmi_span line)
{
    for (;;) {
        CMI_TRY(take_plain_pairs(vectors, &line));
        cmi_span pair = cmi_span_field(&line);
        if (pair.at == pair.end)
            return CM_OK;
        cm_status status = take_pair(vectors, pair);
        if (status != CM_OK)
            return cmi_fail_at(status, "in '%s'", cmi_span_quote(pair).text);
    }
}

/* Skipping a vector that has lost its T would renumber every interval after it. */
static cm_status skip_other_line(cmi_span line)
{
    for (cmi_span rest = line; !cmi_span_says_nothing(rest);) {
        cmi_span field = cmi_span_field(&rest);
        uint64_t number;
        cmi_span_take(&field, "\"");
        cmi_span_take(&field, "t");
        const char *at = take_plain_number(field.at, &number);
        if (at && *at == ':')
            return cmi_fail(CM_ERROR_FORMAT, "'%s' has pairs, but does not start with T",
                            cmi_span_quote(line).text);
    }
    return CM_OK;
}

static bool is_vector(cmi_span line)
{
    if (line.at[0] != 'T')
        return false;
    char next = cmi_lower(line.at[1]);
    return next < 'a' || next > 'z';
}

static cm_status take_line(void *context, cmi_span line)
{
    cm_vectors *vectors = context;
    line = cmi_span_trim(line);
    if (!is_vector(line))
        return skip_other_line(line);
    line.at++;
    CMI_TRY(take_pairs(vectors, line));
    CMI_TRY(cmi_vectors_end_interval(vectors));
    double sum = cmi_vector_sum(vectors, vectors->intervals - 1);
    if (sum == 0 || !isfinite(sum))
        return cmi_fail(CM_ERROR_FORMAT, "interval %zu has %s instructions", vectors->intervals - 1,
                        sum == 0 ? "no" : "too many");
    return CM_OK;
}

/* Closes the stream. */
static cm_status load_stream(cmi_stream *stream, const char *path, cm_vectors **out)
{
    cm_vectors *vectors = cmi_alloc(1, sizeof *vectors);
    if (!vectors) {
        cmi_stream_close(stream);
        return CM_ERROR_MEMORY;
    }
    cm_status status = cmi_lines_drain(stream, path, take_line, vectors, &vectors->may_be_cut);
    if (status == CM_OK)
        cmi_input_note(path, CMI_VECTORS_FILE);
    if (status == CM_OK && vectors->intervals == 0)
        status = cmi_fail(CM_ERROR_FORMAT,
                          "%s: no line is a vector, such as " EXAMPLE
                          "; did the run end inside its first interval?",
                          cmi_lines_name(path));
    if (status != CM_OK) {
        cm_vectors_free(vectors);
        return status;
    }
    cmi_vectors_find_lengths(vectors);
    *out = vectors;
    return CM_OK;
}

cm_status cm_vectors_load(const char *path, cm_vectors **out)
{
    CMI_REQUIRE(path);
    CMI_REQUIRE(out);
    cmi_stream *stream;
    CMI_TRY(cmi_lines_open(path, &stream));
    return load_stream(stream, path, out);
}

/* Whether an early line starts "T:". Zero bytes are dropped first, so UTF-16 reads as ASCII. */
static bool starts_like_vectors(const cmi_stream *stream)
{
    char text[SNIFFED_BYTES];
    size_t size = 0;
    for (size_t i = 0; i < cmi_min(cmi_stream_available(stream), SNIFFED_BYTES); i++) {
        uint8_t byte = stream->next[i];
        if (byte == '\r' || byte == '\n')
            text[size++] = '\n';
        else if (byte != '\0' && byte < ' ' && byte != '\t')
            break;
        else if (byte > ' ' && byte <= '~')
            text[size++] = (char)byte;
    }
    for (cmi_span rest = {text, text + size}; rest.at < rest.end;) {
        cmi_span line = cmi_span_cut(&rest, '\n');
        if (cmi_span_size(line) >= 2 && memcmp(line.at, "T:", 2) == 0)
            return true;
    }
    return false;
}

static bool is_named_like_vectors(const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    const char *extension = strstr(name, ".bb");
    return strncmp(name, "bb.out.", strlen("bb.out.")) == 0 ||
           (extension && (strcmp(extension, ".bb") == 0 || strcmp(extension, ".bb.gz") == 0));
}

cm_status cm_intervals_open(const char *path, const cm_trace_options *options, cm_vectors **vectors,
                            cm_trace **trace)
{
    CMI_REQUIRE(path);
    CMI_REQUIRE(vectors);
    CMI_REQUIRE(trace);
    cm_trace_options ours;
    CMI_TRY(cmi_sized_read(&ours, options));
    cm_vectors *loaded = NULL;
    cm_trace *opened = NULL;
    struct stat file;
    if (ours.format || ours.columns || (stat(path, &file) == 0 && S_ISDIR(file.st_mode))) {
        CMI_TRY(cm_trace_open(path, &ours, &opened));
    } else {
        cmi_stream *stream;
        CMI_TRY(cmi_lines_open(path, &stream));
        /* A fault this early stays in the stream, for either reader to report in its place. */
        (void)cmi_stream_fill(stream, SNIFFED_BYTES);
        CMI_TRY(is_named_like_vectors(path) || starts_like_vectors(stream)
                    ? load_stream(stream, path, &loaded)
                    : cmi_trace_open_stream(path, stream, &ours, &opened));
    }
    *vectors = loaded;
    *trace = opened;
    return CM_OK;
}

static void print_pair(cmi_printer *printer, uint32_t block, double count)
{
    if (count == floor(count) && count < CMI_LARGEST_WHOLE)
        cmi_print(printer, ":%" PRIu32 ":%" PRIu64 " ", block, (uint64_t)count);
    else
        cmi_print(printer, ":%" PRIu32 ":%s ", block, cmi_format_real(count).text);
}

cm_status cm_vectors_save(const cm_vectors *vectors, const char *path)
{
    CMI_REQUIRE(vectors);
    CMI_REQUIRE(path);
    cmi_printer *printer;
    CMI_TRY(cmi_inputs_protect(path, CMI_VECTORS_FILE, CM_UNBOUNDED));
    CMI_TRY(cmi_printer_open(path, &printer));
    for (size_t interval = 0, pair = 0; interval < vectors->intervals; interval++) {
        cmi_print(printer, "T");
        for (; pair < vectors->ends[interval]; pair++)
            print_pair(printer, vectors->blocks[pair], vectors->counts[pair]);
        cmi_print(printer, "\n");
    }
    return cmi_printer_commit(printer);
}
