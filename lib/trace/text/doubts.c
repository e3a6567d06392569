#include "trace/text/doubts.h"

#include <inttypes.h>

enum {
    PAGE_SIZE_LIMIT = 4096, /* no instruction moves more, and little code lies lower */
    FAR_ADDRESS = 0x10000,
    TINY_ADDRESS = 0x100,
    ENOUGH_RECORDS = 8
};

#define GUESS "the format was guessed to be %s, but "

typedef struct census {
    size_t records;
    size_t upkeep; /* cleans and invalidations */
    uint64_t highest;
    bool has_letters;       /* in an address */
    unsigned second_digits; /* a bit for each that an address has before its last */

    size_t fetches;
    size_t low_fetches;
    size_t fetches_in_sequence;
    cmi_record last_fetch;

    size_t data;
    size_t odd_sizes; /* no power of two, and no multiple of a word */
    uint64_t odd_size;
    uint64_t largest_size;
} census;

static void count_fetch(census *c, const cmi_record *fetch)
{
    uint64_t step = fetch->ref.address - c->last_fetch.ref.address;
    c->fetches_in_sequence += c->fetches > 0 && step == c->last_fetch.size;
    c->low_fetches += fetch->ref.address < PAGE_SIZE_LIMIT;
    c->fetches++;
    c->last_fetch = *fetch;
}

static void count_record(census *c, const cmi_record *record)
{
    uint64_t address = record->ref.address;
    c->records++;
    c->highest = cmi_max(c->highest, address);
    c->has_letters |= (address & (address << 1 | address << 2) & UINT64_C(0x8888888888888888)) != 0;
    c->second_digits |= 1U << (address >> 4 & 15);
    c->largest_size = cmi_max(c->largest_size, record->size);
    if (record->ref.kind == CM_FETCH) {
        count_fetch(c, record);
    } else if (record->ref.kind == CM_READ || record->ref.kind == CM_WRITE) {
        c->data++;
        if (record->size == 0 || (record->size > 2 && record->size % 4 != 0)) {
            c->odd_sizes++;
            c->odd_size = record->size;
        }
    } else {
        c->upkeep++;
    }
}

static census census_of(const cmi_text_syntax *syntax, const cmi_preview *preview)
{
    census c = {0};
    cmi_preview_lines lines = cmi_preview_lines_of(preview);
    cmi_line line;
    for (size_t i = 0; i < CMI_SURVEY_LINES && cmi_preview_next_line(&lines, &line.rest); i++) {
        cmi_record record;
        if (syntax->parse(NULL, &line, &record) == CMI_LINE_RECORD && record.ref.kind != CM_MARK)
            count_record(&c, &record);
    }
    return c;
}

/* Code may lie at address 0, but then it mostly runs straight on. */
static bool fetches_look_like_counts(const census *c)
{
    bool are_enough = c->fetches > 1 || (c->fetches == 1 && c->last_fetch.ref.address > 0 &&
                                         c->last_fetch.ref.address < TINY_ADDRESS);
    return are_enough && c->highest >= FAR_ADDRESS && 10 * c->low_fetches >= 9 * c->fetches &&
           5 * c->fetches_in_sequence < 2 * c->fetches;
}

/* Nearly every decimal digit occurs in one place, yet no letter does in any. */
static bool addresses_look_decimal(const census *c, const cmi_survey *survey)
{
    const size_t enough_records = 32;
    const int enough_digits = 8;
    return survey->columns[0] && !survey->hex_addresses && !c->has_letters &&
           c->records >= enough_records && __builtin_popcount(c->second_digits) >= enough_digits;
}

void cmi_text_raise_doubts(cmi_reader *reader, const cmi_preview *preview, const cmi_survey *survey)
{
    const char *name = reader->format->name;
    census c = census_of(reader->format->text, preview);
    cmi_advice advice = cmi_survey_advice(survey);
    if (fetches_look_like_counts(&c))
        cmi_reader_warn(reader,
                        GUESS "its fetches have tiny addresses in no sequence; if they are counts "
                              "of cycles or instructions, remove those lines",
                        name);
    if (c.largest_size > PAGE_SIZE_LIMIT || (c.data > 1 && 2 * c.odd_sizes >= c.data))
        cmi_reader_warn(reader,
                        GUESS "a size of %" PRIu64 " bytes is implausible, and may be a value or a "
                              "count; %s",
                        name, c.largest_size > PAGE_SIZE_LIMIT ? c.largest_size : c.odd_size,
                        advice.text);
    else if (c.records > 0 && c.highest < TINY_ADDRESS && survey->wide_addresses)
        cmi_reader_warn(reader, GUESS "another column looks more like the addresses; %s", name,
                        advice.text);
    if (reader->format->text->bare_hex && survey->kind_place > 1)
        cmi_reader_warn(reader, GUESS "column %zu looks more like the kinds than the first; %s",
                        name, survey->kind_place, advice.text);
    if (c.records >= ENOUGH_RECORDS && 4 * c.upkeep > c.records)
        cmi_reader_warn(reader,
                        GUESS "over a quarter of its records clean or invalidate, so the first "
                              "column may mean something else; %s",
                        name, advice.text);
    if (reader->format->text->bare_hex && addresses_look_decimal(&c, survey))
        cmi_reader_warn(reader, GUESS "its addresses look decimal, and are read as hexadecimal; %s",
                        name, advice.text);
}
