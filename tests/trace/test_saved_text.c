/* Text as editors, shells and spreadsheets save it gives what the clean file gives. */
#include <ctype.h>
#include <stdlib.h>

#include "support/reading.h"

static const struct {
    const char *format;
    const char *text;
    const char *refs;
} clean[] = {
    {"din", "2 4a0\n0 1bc\n1 ff0\n", "i4a0,4 r1bc,4 wff0,4"},
    {"xdin", "i 4a0 3\nr 1bc 10\nw ff0 8\n", "i4a0,3 r1bc,16 wff0,8"},
    {"lackey", "I  04a0,3\n L 1bc,16\n S ff0,8\n", "i4a0,3 r1bc,16 wff0,8"},
    {"pinatrace", "0x4a0: R 0x1bc\n0x4a4: W 0xff0\n", "r1bc,1 wff0,1"},
    {"csv", "kind, address, size\nfetch, 0x4a0, 3\nread, 0x1bc, 16\n", "i4a0,3 r1bc,16"},
    {"execlog", "0, 0x4a0, 0x1, \"ldr x1, [x0]\", load, 0x1bc\n", "i4a0,1 r1bc,1"},
    {"spike", "core 0: 3 0x4a0 (0x4108) x10 0x7 mem 0x1bc\n", "i4a0,2 r1bc,4"},
    {"ramulator", "9 8192 4096\n0 4096\n", "r2000,1+10 w1000,1 r1000,1+1"},
};

#define BOM "\xef\xbb\xbf"

/* What stands for each part of the clean text, where that differs. */
typedef struct habit {
    const char *start;
    const char *indent;
    const char *space;
    const char *line_end;
    const char *end; /* in place of the last line's */
    bool upper_case;
    const char *warning;
} habit;

static const habit habits[] = {
    {.start = ""},
    {.line_end = "\r\n"},
    {.line_end = "\r"},
    {.line_end = "\r\r\n"},
    {.line_end = " \t\n"},
    {.line_end = "\n\n \n"},
    {.line_end = "\n# a remark, in passing\n// and another\n#\n########\n"},
    {.line_end = "\n" BOM},
    {.start = BOM},
    {.start = BOM "# Größe\r\n", .line_end = "\r\n"},
    {.start = "# Gr\xf6\xdf"
              "e, in Latin-1\n\n"},
    {.start = "My trace of 3 March\n", .warning = "line 1: skipped 'My trace of 3 March'"},
    {.start = "2024 results\n=====\n", .warning = "(and 1 more like it)"},
    {.end = "", .warning = "the last record may be cut"},
    {.end = "\r"},
    {.end = "\r\n\x1a"},
    {.indent = "   "},
    {.indent = "\t"},
    {.space = "\t"},
    {.space = "   "},
    {.space = "\xc2\xa0"},
    {.upper_case = true},
};

static const char *either(const char *text, const char *usual)
{
    return text ? text : usual;
}

static written saved_with(habit h, const char *text)
{
    written saved = {0};
    const char *line_end = either(h.line_end, "\n");
    add_text(&saved, "%s%s", either(h.start, ""), either(h.indent, ""));
    for (; text[1]; text++) {
        if (*text == '\n')
            add_text(&saved, "%s%s", line_end, either(h.indent, ""));
        else if (*text == ' ')
            add_text(&saved, "%s", either(h.space, " "));
        else
            add_text(&saved, "%c", h.upper_case ? toupper(*text) : *text);
    }
    add_text(&saved, "%s", either(h.end, line_end));
    return saved;
}

START_TEST(habits_change_nothing)
{
    for (size_t i = 0; i < sizeof clean / sizeof clean[0]; i++) {
        written saved = saved_with(habits[_i], clean[i].text);
        outcome wanted = {clean[i].refs, habits[_i].warning, .format = clean[i].format};
        expect_outcome(read_bytes(saved, (given){0}), wanted);
        expect_outcome(read_bytes(saved, (given){.format = clean[i].format}), wanted);
        free(saved.bytes);
    }
}
END_TEST

static void add_unit(written *text, uint32_t unit, size_t width, bool big_endian)
{
    add_integer(text, big_endian ? __builtin_bswap32(unit) >> (32 - 8 * width) : unit, width);
}

START_TEST(utf_16_and_32_change_nothing)
{
    size_t width = _i & 1 ? 4 : 2;
    bool big_endian = _i & 2;
    static const uint32_t remark[] = {0xfeff, '#', ' ', 0xe9, 0x4e0a, 0x0a0d, '\r', '\n'};
    for (size_t i = 0; i < sizeof clean / sizeof clean[0]; i++) {
        written text = {0};
        for (size_t u = _i & 4 ? 0 : 1; u < sizeof remark / sizeof remark[0]; u++)
            add_unit(&text, remark[u], width, big_endian);
        for (const char *at = clean[i].text; *at; at++)
            add_unit(&text, (uint32_t)*at, width, big_endian);
        outcome wanted = {clean[i].refs, .format = clean[i].format};
        expect_outcome(read_bytes(text, (given){0}), wanted);
        expect_outcome(read_bytes(text, (given){.piped = true}), wanted);
        text.size--;
        expect_outcome(read_bytes(text, (given){0}), (outcome){.error = "text is cut short"});
        free(text.bytes);
    }
}
END_TEST

START_TEST(long_utf_16_is_read_to_its_end)
{
    written line = {0};
    for (const char *at = "r 1bc 8\r\n"; *at; at++)
        add_unit(&line, (uint32_t)*at, 2, false);
    written text = {0};
    for (int i = 0; i < 30000; i++)
        add_bytes(&text, line.bytes, line.size);
    const reading *got = read_bytes(text, (given){.piped = true});
    expect_outcome(got, (outcome){.format = "xdin"});
    ck_assert_uint_eq(got->count, 30000);
    free(line.bytes);
    free(text.bytes);
}
END_TEST

START_TEST(no_record_hides_behind_a_stray_line_end)
{
    expect_outcome(read_bytes(bytes_of("0 10\n# old\r0 20\n"), (given){0}),
                   (outcome){.error = "line 2: has a carriage return in its middle"});
    written text = {0};
    add_repeated(&text, "0 10\r", 20000);
    add_text(&text, "# new\n0 20\n");
    expect_outcome(read_bytes(text, (given){0}),
                   (outcome){.error = "line 20001: has a line feed in its middle"});
    free(text.bytes);
}
END_TEST

START_TEST(titles_have_a_limit)
{
    written text = {0};
    add_repeated(&text, "A title\n", 20 + (size_t)_i);
    add_text(&text, "0 10\n");
    expect_outcome(read_bytes(text, (given){0}),
                   _i ? (outcome){.error = "line 21: 'A title' is no din record"}
                      : (outcome){"r10,4", "(and 19 more like it)", .format = "din"});
    free(text.bytes);
}
END_TEST

START_TEST(lines_have_a_limit)
{
    written text = {0};
    add_text(&text, "0 10\n0 20 #");
    add_repeated(&text, "x", 131071 - strlen("0 20 #") + (size_t)_i);
    add_text(&text, "\n0 30\n");
    expect_outcome(read_bytes(text, (given){0}),
                   _i ? (outcome){"r10,4", .error = "line 2: is longer than the limit of 131071",
                                  .status = CM_ERROR_LIMIT}
                      : (outcome){.refs = "r10,4 r20,4 r30,4"});
    free(text.bytes);
}
END_TEST

START_TEST(a_message_holds_no_control_character)
{
    const reading *got = read_bytes(bytes_of("0 10\n0 \x1b[2J\x07\n"), (given){0});
    expect_outcome(got, (outcome){.error = "line 2: the address '?[2J?' is not"});
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("saved text", &tests);
    tcase_add_loop_test(tests, habits_change_nothing, 0, sizeof habits / sizeof habits[0]);
    tcase_add_loop_test(tests, utf_16_and_32_change_nothing, 0, 8);
    tcase_add_test(tests, long_utf_16_is_read_to_its_end);
    tcase_add_test(tests, no_record_hides_behind_a_stray_line_end);
    tcase_add_loop_test(tests, titles_have_a_limit, 0, 2);
    tcase_add_loop_test(tests, lines_have_a_limit, 0, 2);
    tcase_add_test(tests, a_message_holds_no_control_character);
    return suite;
}
