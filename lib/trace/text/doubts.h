/* Home-made traces often have a known format's syntax, but not its meaning. */
#ifndef CMI_TRACE_TEXT_DOUBTS_H
#define CMI_TRACE_TEXT_DOUBTS_H

#include "trace/text/survey.h"
#include "trace/text/text.h"

/* Warns if the first records, as the reader's format has them, are unlike any program's. */
void cmi_text_raise_doubts(cmi_reader *reader, const cmi_preview *preview,
                           const cmi_survey *survey);

#endif
