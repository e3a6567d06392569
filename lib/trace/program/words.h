/* A list of texts that ends with a null, as exec takes them. */
#ifndef CMI_TRACE_PROGRAM_WORDS_H
#define CMI_TRACE_PROGRAM_WORDS_H

#include "base/error.h"

/* A zeroed struct is an empty list, though `all` is then null. */
typedef struct cmi_words {
    char **all;
    size_t count;
    size_t capacity;
} cmi_words;

cm_status cmi_words_add(cmi_words *words, const char *format, ...) CMI_PRINTF(2, 3);

/* Copies texts up to a null. Afterwards `all` is not null. */
cm_status cmi_words_add_all(cmi_words *words, const char *const *texts);

/* The value of a variable in an environment, or null. */
const char *cmi_words_variable(const cmi_words *environment, const char *name);

void cmi_words_clear(cmi_words *words);

#endif
