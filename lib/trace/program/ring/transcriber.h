/*
 * For a tracer that was started with no reader, and carries the library within it: writes a window
 * of its stream as a `.cmt`, a chunk at a time. Like ring.h, this is no public interface.
 */
#ifndef TRANSCRIBER_H
#define TRANSCRIBER_H

#include <cachemerge/writer.h>

#include "ring.h"

typedef struct cmi_transcriber cmi_transcriber;
typedef void cmi_transcriber_warn_fn(const char *text);

/* `writer` is an empty one of the native format, and must outlive the transcriber. */
cm_status cmi_transcriber_new(cm_writer *writer, uint64_t from, uint64_t to,
                              cmi_transcriber_warn_fn *warn, cmi_transcriber **out);
void cmi_transcriber_free(cmi_transcriber *transcriber);

/* Finishes the writer once the stream ends or passes `to`. No chunk may follow that one. */
cm_status cmi_transcribe(cmi_transcriber *transcriber, const ring_chunk *chunk, bool *is_finished);

#endif
