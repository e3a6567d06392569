#include "sampling/intervals/columns.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"
#include "base/ascii.h"
#include "base/error.h"
#include "textfile/lines.h"

/* The other columns of the tool's table of intervals, and what users most often add to it. */
#define USUAL_NAMES                                                                                \
    CMI_INDEX_NAMES " start length weight cluster benchmark ipc cpi comment notes remarks"

/* These end a name, as in `num_instructions`, `lru_ipc` and `Unnamed: 0`. */
#define BOOKKEEPING_WORDS                                                                          \
    USUAL_NAMES                                                                                    \
    " unnamed intervals idx id row rows rowid rownames n no num number weights end "               \
    "stop begin offset len instruction instructions instr instrs inst insts insn "                 \
    "insns icount cycle cycles tick ticks time timestamp date seconds secs ms runtime "            \
    "elapsed duration accesses references refs hits loads stores reads writes "                    \
    "writebacks evictions simpoint simpoints phase slice region sample checkpoint "                \
    "trace workload app program name label seed run core cpu thread warmup warmed "                \
    "history snapshot speedup note comments"

/* These are in proportion to MPKI, or nearly, so they serve in a table that has nothing better. */
#define MISS_WORDS "miss misses missrate rate ratio count"

/* Every instruction would miss twice. */
#define IMPLAUSIBLE_MPKI 2000

enum {
    FEWEST_ROW_NUMBERS = 4,
    LONGEST_QUOTED_NAME = 40
};

/* A table's MPKI is in its columns of the highest kind, unless that is the first. */
typedef enum column_kind {
    NEVER_MPKI,
    BOOKKEEPING,
    MISSES,
    MPKI
} column_kind;

static bool is_letter(char c)
{
    return (cmi_lower(c) >= 'a' && cmi_lower(c) <= 'z') || (unsigned char)c > 0x7f;
}

/* Takes the next run of letters. A capital after a small letter starts another, as in simInsts. */
static cmi_span next_word(cmi_span *rest)
{
    while (rest->at < rest->end && !is_letter(*rest->at))
        rest->at++;
    cmi_span word = {rest->at, rest->at};
    for (bool follows_small = false; word.end < rest->end && is_letter(*word.end); word.end++) {
        bool is_small = cmi_lower(*word.end) == *word.end;
        if (follows_small && !is_small)
            break;
        follows_small = is_small;
    }
    rest->at = word.end;
    return word;
}

static column_kind kind_of(cmi_span name)
{
    if (name.at == name.end || cmi_span_among(name, USUAL_NAMES))
        return NEVER_MPKI;
    if (cmi_span_among(name, "# ...1 level_0 column1 simpoint"))
        return BOOKKEEPING;
    if (memchr(name.at, '=', cmi_span_size(name))) /* a cache with options */
        return MPKI;
    const char *unit = memchr(name.at, '(', cmi_span_size(name));
    cmi_span last = {name.at, name.at};
    for (cmi_span word = next_word(&name); word.at < word.end; word = next_word(&name)) {
        if (cmi_span_among(word, "mpki"))
            return MPKI;
        if (cmi_span_among(word, "instruction instructions instr inst cycle"))
            return BOOKKEEPING;
        if (!unit || word.at < unit)
            last = word;
    }
    if (last.at == last.end)
        return MPKI;
    if (cmi_span_among(last, BOOKKEEPING_WORDS))
        return BOOKKEEPING;
    return cmi_span_among(last, MISS_WORDS) ? MISSES : MPKI;
}

void cmi_find_mpki_columns(const cmi_span *names, size_t count, bool *is_mpki)
{
    column_kind best = BOOKKEEPING;
    for (size_t i = 0; i < count; i++)
        if (kind_of(names[i]) > best)
            best = kind_of(names[i]);
    for (size_t i = 0; i < count; i++)
        is_mpki[i] = kind_of(names[i]) == best;
}

cm_status cm_timeline_find_mpki(const char *const *names, size_t columns, bool *is_mpki)
{
    CMI_REQUIRE(names || columns == 0);
    CMI_REQUIRE(is_mpki || columns == 0);
    cmi_span *spans = cmi_alloc(columns + 1, sizeof *spans);
    if (!spans)
        return CM_ERROR_MEMORY;
    size_t count = 0;
    for (; count < columns && names[count]; count++)
        spans[count] = (cmi_span){names[count], names[count] + strlen(names[count])};
    if (count == columns)
        cmi_find_mpki_columns(spans, count, is_mpki);
    free(spans);
    return count == columns ? CM_OK
                            : cmi_fail(CM_ERROR_ARGUMENT, "the name of column %zu is null", count);
}

CMI_PRINTF(2, 3) static void note(cm_timeline *timeline, const char *format, ...)
{
    size_t used = strlen(timeline->warning);
    va_list values;
    va_start(values, format);
    vsnprintf(timeline->warning + used, sizeof timeline->warning - used, format, values);
    va_end(values);
}

void cmi_note_skipped_column(cm_timeline *timeline, cmi_span name)
{
    if (name.at < name.end && !cmi_span_among(name, USUAL_NAMES))
        note(timeline, "'%s' is skipped; ", cmi_span_quote(name).text);
}

static bool looks_like_counts(const cm_timeline *timeline, size_t column)
{
    size_t rows = 0;
    bool rises_by_one = true;
    double previous = 0;
    for (size_t interval = 0; interval < timeline->intervals; interval++) {
        double value = cmi_timeline_row(timeline, interval)[column];
        if (isnan(value))
            continue;
        if (value > IMPLAUSIBLE_MPKI)
            return true;
        rises_by_one &= rows++ == 0 ? value == 0 || value == 1 : value == previous + 1;
        previous = value;
    }
    return rises_by_one && rows >= FEWEST_ROW_NUMBERS;
}

void cmi_note_used_columns(cm_timeline *timeline)
{
    for (size_t column = 0; column < timeline->columns; column++) {
        const char *name = timeline->names[column];
        if (kind_of((cmi_span){name, name + strlen(name)}) != MPKI ||
            looks_like_counts(timeline, column))
            note(timeline, "'%.*s' does not look like MPKI; ", LONGEST_QUOTED_NAME, name);
    }
    for (size_t column = 0; *timeline->warning && column < timeline->columns; column++)
        note(timeline, "%s'%.*s'", column ? ", " : "the columns taken for MPKI are ",
             LONGEST_QUOTED_NAME, timeline->names[column]);
}

void cmi_note_cut_line(cm_timeline *timeline)
{
    note(timeline, "%s" CMI_CUT_LINE_WARNING, *timeline->warning ? "; " : "");
}
