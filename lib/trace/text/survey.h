/*
 * Finds the kind and the address among the columns of a table that has no header. The result is a
 * list for the `columns` option, so what a message suggests is what the reader then follows.
 */
#ifndef CMI_TRACE_TEXT_SURVEY_H
#define CMI_TRACE_TEXT_SURVEY_H

#include "input/stream.h"
#include "trace/text/cells.h"

enum {
    CMI_SURVEY_LINES = 1000, /* that are looked at */
    CMI_SURVEY_COLUMNS = 32,
    CMI_SURVEY_LIST_SIZE = 2 * CMI_SURVEY_COLUMNS + 32
};

typedef struct cmi_survey {
    char delimiter;
    bool commented;      /* every row starts with a #, which counts as column 1 */
    bool sure;           /* no other reading is likely */
    bool wide_addresses; /* some are too large to be counts */
    bool hex_addresses;  /* some have 0x or a letter */
    bool is_clean;       /* every line after the titles fits */
    size_t kind_place;   /* of the one column of words such as `load`, from 1; or 0 */
    size_t misfits;      /* lines that are not rows of this table, titles included */
    char columns[CMI_SURVEY_LIST_SIZE]; /* empty if nothing fits */
    char rival[CMI_SURVEY_LIST_SIZE];   /* the next best, if it is about as likely */
} cmi_survey;

cmi_survey cmi_survey_of(const cmi_preview *preview);

typedef struct cmi_advice {
    char text[2 * CMI_SURVEY_LIST_SIZE + 128];
} cmi_advice;

/* Words that tell how to read the file as a table. */
cmi_advice cmi_survey_advice(const cmi_survey *survey);

#endif
