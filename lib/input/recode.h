#ifndef CMI_INPUT_RECODE_H
#define CMI_INPUT_RECODE_H

#include "input/stream.h"

/* If the stream is UTF-16 or UTF-32 text, makes it give UTF-8. */
cm_status cmi_text_recode(cmi_stream *stream);

#endif
