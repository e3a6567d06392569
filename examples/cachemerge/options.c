#include "options.h"

#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "help.h"
#include "message.h"
#include "number.h"
#include "outputs.h"
#include "program.h"
#include "spelling.h"

enum {
    MOST_OPTIONS = 64,
    OPERAND = 1,          /* what getopt_long returns for one, when asked to keep the order */
    FIRST_LONG_CODE = 256 /* plus the option's place in the table */
};

typedef struct parser {
    const command *command;
    option options[MOST_OPTIONS + 1];
    int count;
    bool seen[MOST_OPTIONS];
    const char *names[MOST_OPTIONS + 2];
    struct option long_forms[MOST_OPTIONS + 2];
    char short_forms[sizeof "-:h" + MOST_OPTIONS * sizeof "x:"];
} parser;

void fail_usage(const command *self, const char *format, ...)
{
    char problem[1024];
    va_list values;
    va_start(values, format);
    vsnprintf(problem, sizeof problem, format, values);
    va_end(values);
    fail("%s (see 'cachemerge %s --help')", problem, self->name);
}

static void add_options(parser *p, const option *options)
{
    for (; options->name; options++) {
        if (p->count == MOST_OPTIONS)
            fail("%s has more than %d options", p->command->name, MOST_OPTIONS);
        p->options[p->count++] = *options;
    }
}

static void prepare(parser *p)
{
    char *letters = stpcpy(p->short_forms, "-:h");
    for (int i = 0; i < p->count; i++) {
        const option *entry = &p->options[i];
        p->names[i] = entry->name;
        p->long_forms[i] = (struct option){
            entry->name, entry->flag ? no_argument : required_argument, NULL, FIRST_LONG_CODE + i};
        if (entry->letter)
            *letters++ = entry->letter;
        if (entry->letter && !entry->flag)
            *letters++ = ':';
    }
    p->names[p->count] = "help";
    p->long_forms[p->count] = (struct option){"help", no_argument, NULL, 'h'};
}

/* getopt_long accepts abbreviations, which any new option could break; so demand the whole name. */
static void check_long_name(const parser *p, const char *argument)
{
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(argument, "="), argument);
    for (const char *const *known = p->names; *known; known++)
        if (strcmp(*known, name) == 0)
            return;
    const char *closest = closest_name(name, p->names);
    if (closest)
        fail_usage(p->command, "unknown option --%s; did you mean --%s?", name, closest);
    fail_usage(p->command, "unknown option --%s", name);
}

static void store_whole_number(const command *self, const option *entry, const char *value)
{
    uint64_t *number = entry->count ? entry->count : entry->size;
    if (!(entry->count ? parse_count(value, number) : parse_size(value, number)))
        fail_usage(self, "--%s needs a whole %s, below 2^64, not '%s'", entry->name,
                   entry->count ? "number such as 500, 20k, 1.5M or 1e9"
                                : "size such as 4096, 32K or 1.5G",
                   value);
    if (*number < entry->least)
        fail_usage(self, "--%s must be at least %s", entry->name, format_count(entry->least).text);
    if (entry->most && *number > entry->most)
        fail_usage(self, "--%s must be at most %s", entry->name, format_count(entry->most).text);
}

static void store_choice(const command *self, const option *entry, const char *value)
{
    for (*entry->choice = 0; entry->choices[*entry->choice]; ++*entry->choice)
        if (strcmp(entry->choices[*entry->choice], value) == 0)
            return;
    const char *closest = closest_name(value, entry->choices);
    if (closest)
        fail_usage(self, "unknown --%s '%s'; did you mean '%s'?", entry->name, value, closest);
    fail_usage(self, "--%s takes %s, not '%s'", entry->name, list_choices(entry->choices), value);
}

static void append(text_list *list, const char *value)
{
    list->texts = (const char **)reallocate((void *)list->texts, list->count + 1, sizeof(char *));
    list->texts[list->count++] = value;
}

static void store(const command *self, const option *entry, const char *value)
{
    if (entry->given)
        *entry->given = true;
    if (entry->flag)
        *entry->flag = true;
    else if (*value == '\0' || strncmp(value, "--", 2) == 0)
        fail_usage(self, "--%s needs a value, %s", entry->name, entry->placeholder);
    else if (entry->text)
        *entry->text = value;
    else if (entry->list)
        append(entry->list, value);
    else if (entry->choice)
        store_choice(self, entry, value);
    else if (!entry->real)
        store_whole_number(self, entry, value);
    else if (!parse_real(value, entry->real))
        fail_usage(self, "--%s needs a number such as 0.01, not '%s'", entry->name, value);
}

/* Acts on what getopt_long made of `argument`. */
static void take_option(parser *p, int code, const char *argument)
{
    if (strncmp(argument, "--", 2) == 0)
        check_long_name(p, argument + 2);
    if (code == 'h') {
        print_command_help(p->command, p->options);
        fflush(stdout);
        check_output();
        exit(EXIT_SUCCESS);
    }
    int wanted = code == '?' || code == ':' ? optopt : code;
    for (int i = 0; i < p->count; i++) {
        const option *entry = &p->options[i];
        if (wanted != FIRST_LONG_CODE + i && wanted != entry->letter)
            continue;
        if (code == '?')
            fail_usage(p->command, "--%s takes no value", entry->name);
        if (p->seen[i] && !entry->flag && !entry->list)
            fail_usage(p->command, "--%s is given twice", entry->name);
        p->seen[i] = true;
        store(p->command, entry, optarg && code != ':' ? optarg : "");
        return;
    }
    fail_usage(p->command, "unknown option %s", argument);
}

static bool was_given(const parser *p, const char *name)
{
    for (int i = 0; i < p->count; i++)
        if (p->seen[i] && strcmp(p->options[i].name, name) == 0)
            return true;
    return false;
}

static void check_complete(const parser *p, operands found)
{
    const command *self = p->command;
    if (found.count < self->least_operands)
        fail_usage(self, "%s needs %s", self->name, self->operands);
    if (found.count > self->most_operands)
        fail_usage(self, "unexpected argument '%s'", found.words[self->most_operands]);
    for (int i = 0; i < p->count; i++) {
        const option *entry = &p->options[i];
        if (entry->required && !p->seen[i])
            fail_usage(self, "%s needs --%s %s", self->name, entry->name, entry->placeholder);
        if (entry->excludes && p->seen[i] && was_given(p, entry->excludes))
            fail_usage(self, "give --%s or --%s, not both", entry->name, entry->excludes);
    }
}

operands parse_options(const command *self, int argc, char **argv, const option *options)
{
    parser p = {.command = self};
    add_options(&p, options);
    if (self->runs_programs)
        add_options(&p, program_options);
    prepare(&p);

    /* Operands gather at the front of argv, over words that getopt_long has passed. */
    operands found = {.words = argv + 1};
    while (!((self->operand_ends_options || wants_program()) && found.count > 0)) {
        const char *argument = argv[optind];
        int code = getopt_long(argc, argv, p.short_forms, p.long_forms, NULL);
        if (code == -1)
            break;
        if (code == OPERAND)
            found.words[found.count++] = optarg;
        else
            take_option(&p, code, argument);
    }
    while (optind < argc)
        found.words[found.count++] = argv[optind++];
    found.words[found.count] = NULL;
    if (self->runs_programs)
        found = take_program(self, found);
    check_complete(&p, found);
    note_inputs(self, options, found);
    return found;
}
