#include "help.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "message.h"

enum {
    PAGE_WIDTH = 80,
    HELP_COLUMN = 26
};

/* Goes on from column `indent`, where the cursor is, and ends the line. */
static void print_wrapped(const char *text, int indent)
{
    int column = indent;
    while (*text) {
        int length = (int)strcspn(text, " \n");
        if (column > indent && column + 1 + length > PAGE_WIDTH)
            column = printf("\n%*s", indent, "") - 1;
        column += printf("%s%.*s", column > indent ? " " : "", length, text);
        text += length;
        if (*text == '\n')
            column = printf("\n%*s", indent, "") - 1;
        text += *text != '\0';
    }
    putchar('\n');
}

char *list_choices(const char *const *choices)
{
    char *list = format_text("%s", *choices);
    while (*++choices) {
        char *longer = format_text("%s%s%s", list, choices[1] ? ", " : " or ", *choices);
        free(list);
        list = longer;
    }
    return list;
}

static void print_option(const option *entry)
{
    int column = entry->letter ? printf("  -%c, ", entry->letter) : printf("      ");
    column += printf("--%s", entry->name);
    if (entry->placeholder)
        column += printf(" %s", entry->placeholder);
    if (column + 2 > HELP_COLUMN)
        column = printf("\n") - 1;
    printf("%*s", HELP_COLUMN - column, "");
    print_wrapped(entry->help, HELP_COLUMN);
    if (entry->choices) {
        char *list = list_choices(entry->choices);
        char *sentence = format_text("%s is %s", entry->placeholder, list);
        printf("%*s", HELP_COLUMN, "");
        print_wrapped(sentence, HELP_COLUMN);
        free(sentence);
        free(list);
    }
}

static void print_usage(const command *self, const option *options)
{
    printf("Usage: cachemerge %s [OPTION]...", self->name);
    for (const option *entry = options; entry->name; entry++) {
        if (entry->required && entry->letter)
            printf(" -%c %s", entry->letter, entry->placeholder);
        else if (entry->required)
            printf(" --%s %s", entry->name, entry->placeholder);
    }
    if (self->operands)
        printf(" %s", self->operands);
    if (self->runs_programs)
        printf("\n   or: cachemerge %s [OPTION]... --run -- PROGRAM [ARG]...", self->name);
    printf("\n%s\n", self->summary);
}

void print_command_help(const command *self, const option *options)
{
    print_usage(self, options);
    if (self->description) {
        putchar('\n');
        print_wrapped(self->description, 0);
    }
    puts("\nOptions:");
    for (const option *entry = options; entry->name; entry++)
        print_option(entry);
    print_option(&(option){.name = "help", .letter = 'h', .help = "show this text"});

    puts("\nExample:");
    for (const char *line = self->example; *line; line += *line == '\n') {
        int length = (int)strcspn(line, "\n");
        printf("  %.*s\n", length, line);
        line += length;
    }
}
