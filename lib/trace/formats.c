#include "trace/formats.h"

#include <stdio.h>
#include <string.h>

#include "trace/text/text.h"

enum {
    LIST_SIZE = 256
};

#define ROW(name) &cmi_format_##name,
static const cmi_format *const formats[] = {CMI_FORMATS(ROW)};

enum {
    FORMAT_COUNT = CMI_COUNT_OF(formats)
};

typedef struct choice {
    const cmi_format *formats[FORMAT_COUNT];
    size_t count;
} choice;

/* Files that people pass by mistake. */
static const struct {
    size_t offset;
    const char *signature;
    const char *message;
} impostors[] = {
    {257, "ustar", "is a tar archive; unpack it, or pipe one trace from `tar -xOf`"},
    {0, "\177ELF", "is a program; trace it with `cachemerge record`"},
    {0, "\211CMS", "is a snapshot; print it with `cachemerge show`, or give it to --restore"},
    {0, "T:", "holds basic-block vectors, which only `cachemerge intervals` reads"},
    {0, "version https://git-lfs", "is a Git LFS pointer; fetch the trace with `git lfs pull`"},
};

const char *cm_trace_format_name(size_t index)
{
    return index < FORMAT_COUNT ? formats[index]->name : NULL;
}

const char *cm_trace_format_summary(size_t index)
{
    return index < FORMAT_COUNT ? formats[index]->summary : NULL;
}

static const char *list_names(const cmi_format *const *list, size_t count, char text[LIST_SIZE])
{
    size_t used = 0;
    for (size_t i = 0; i < count && used < LIST_SIZE; i++) {
        const char *joint = i == 0 ? "" : i + 1 < count ? ", " : " or ";
        used += (size_t)snprintf(text + used, LIST_SIZE - used, "%s%s", joint, list[i]->name);
    }
    return text;
}

cm_status cmi_format_named(const char *name, const cmi_format **format)
{
    for (size_t i = 0; i < FORMAT_COUNT; i++) {
        if (cmi_span_is((cmi_span){name, name + strlen(name)}, formats[i]->name)) {
            *format = formats[i];
            return CM_OK;
        }
    }
    char names[LIST_SIZE];
    return cmi_fail(CM_ERROR_ARGUMENT, "there is no trace format '%s'; use %s", name,
                    list_names(formats, FORMAT_COUNT, names));
}

static cmi_fit fit_of(const cmi_format *format, const cmi_preview *preview)
{
    if (format->probe)
        return format->probe(preview);
    return format->text ? cmi_text_probe(format->text, preview) : CMI_FIT_NONE;
}

/* The formats that fit best; all of them if none fits. */
static cmi_fit choose_by_content(const cmi_preview *preview, choice *best)
{
    cmi_fit best_fit = CMI_FIT_NONE;
    best->count = 0;
    for (size_t i = 0; i < FORMAT_COUNT; i++) {
        cmi_fit fit = fit_of(formats[i], preview);
        if (fit > best_fit) {
            best_fit = fit;
            best->count = 0;
        }
        if (fit == best_fit)
            best->formats[best->count++] = formats[i];
    }
    return best_fit;
}

/* The first of the formats that the last telling word of the file's name points to, if any. */
static const cmi_format *choose_by_name(const choice *among, const char *path)
{
    const char *slash = strrchr(path, '/');
    const cmi_format *chosen = NULL;
    for (const char *at = slash ? slash + 1 : path; *at; at += *at != '\0') {
        cmi_span word = {at, at + strcspn(at, "._- ")};
        for (size_t i = 0; i < among->count; i++) {
            const char *hints = among->formats[i]->name_hints;
            if (hints && word.at < word.end && cmi_span_among(word, hints)) {
                chosen = among->formats[i];
                break;
            }
        }
        at = word.end;
    }
    return chosen;
}

static cm_status refuse_impostor(const cmi_preview *preview)
{
    for (size_t i = 0; i < CMI_COUNT_OF(impostors); i++) {
        size_t offset = impostors[i].offset;
        size_t size = strlen(impostors[i].signature);
        if (preview->size >= offset + size &&
            memcmp(preview->bytes + offset, impostors[i].signature, size) == 0)
            return cmi_fail(CM_ERROR_FORMAT, "byte %zu: the file %s", offset, impostors[i].message);
    }
    return CM_OK;
}

static cm_status refuse_unknown(const cmi_preview *preview)
{
    char names[LIST_SIZE];
    list_names(formats, FORMAT_COUNT, names);
    cmi_preview_lines lines = cmi_preview_lines_of(preview);
    cmi_span line;
    cmi_survey survey = cmi_survey_of(preview);
    if (cmi_preview_is_text(preview) && cmi_preview_next_line(&lines, &line))
        return cmi_fail(CM_ERROR_FORMAT,
                        "no known format starts like '%s'; %s; else give --format %s",
                        cmi_span_quote(line).text, cmi_survey_advice(&survey).text, names);
    return cmi_fail(CM_ERROR_FORMAT,
                    "byte 0: no known format starts like this; if it is a trace, give --format %s",
                    names);
}

/* Any text format would do for these; its reader says what there is to say. */
static bool has_only_comments(const cmi_preview *preview)
{
    cmi_preview_lines lines = cmi_preview_lines_of(preview);
    cmi_span line;
    return cmi_preview_is_text(preview) &&
           ((preview->whole && !cmi_preview_next_line(&lines, &line)) ||
            cmi_survey_of(preview).commented);
}

/* Whether more lines fit a table with no header than any of the formats, which fit at all. */
static bool is_bare_table(const cmi_preview *preview, const choice *best, cmi_fit fit)
{
    if (fit == CMI_FIT_CERTAIN || !cmi_preview_is_text(preview))
        return false;
    size_t fewest = SIZE_MAX;
    for (size_t i = 0; fit != CMI_FIT_NONE && i < best->count; i++) {
        const cmi_format *format = best->formats[i];
        if (format->text && format != &cmi_format_csv)
            fewest = cmi_min(fewest, cmi_text_misfits(format->text, preview));
        else if (fit == CMI_FIT_PLAUSIBLE)
            return false;
    }
    if (fewest == 0)
        return false;
    cmi_survey survey = cmi_survey_of(preview);
    return survey.sure && survey.misfits < fewest;
}

/* Any two numbers pass for din, whereas Ramulator's probe asks for signs that they are not. */
static bool is_ramulator_or_din(const choice *best)
{
    return best->count == 2 && best->formats[0] == &cmi_format_din &&
           best->formats[1] == &cmi_format_ramulator;
}

cm_status cmi_format_detect(const cmi_preview *preview, const char *path, const cmi_format **format)
{
    choice best;
    cmi_fit fit = choose_by_content(preview, &best);
    if (fit < CMI_FIT_PLAUSIBLE)
        CMI_TRY(refuse_impostor(preview));
    if (is_bare_table(preview, &best, fit)) {
        *format = &cmi_format_csv;
        return CM_OK;
    }
    *format = best.count == 1 ? best.formats[0] : choose_by_name(&best, path);
    if (best.count == 1 || *format)
        return CM_OK;
    if (is_ramulator_or_din(&best)) {
        *format = &cmi_format_ramulator;
        return CM_OK;
    }
    if (has_only_comments(preview)) {
        *format = &cmi_format_din;
        return CM_OK;
    }
    if (fit == CMI_FIT_NONE)
        return refuse_unknown(preview);
    if (fit == CMI_FIT_DAMAGED && best.formats[0]->text) {
        *format = best.formats[0]; /* it fails in any of them, and a reader names the place */
        return CM_OK;
    }
    char names[LIST_SIZE];
    return cmi_fail(CM_ERROR_FORMAT, "could be %s; say which with --format",
                    list_names(best.formats, best.count, names));
}

cm_status cmi_format_name_guess(const cmi_reader *reader, cm_status status)
{
    const cmi_format *format = reader->format;
    bool lacks_signature = format == &cmi_format_dinero_binary || format == &cmi_format_champsim ||
                           format == &cmi_format_cloudsuite || format == &cmi_format_oracle_general;
    if (status != CM_ERROR_FORMAT || !lacks_signature || reader->options->format)
        return status;
    return cmi_fail(status, "%s; the format was guessed to be %s, and --format gives another",
                    cm_last_error(), format->name);
}
