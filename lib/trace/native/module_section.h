/* The optional section that lists a recorded program's modules. */
#ifndef CMI_TRACE_NATIVE_MODULE_SECTION_H
#define CMI_TRACE_NATIVE_MODULE_SECTION_H

#include "trace/modules.h"
#include "trace/native/buffer.h"

/*
 * Stores those that were loaded during the window, with their times counted from its start. Any
 * that would not fit a section are left out.
 */
cm_status cmi_cmt_encode_modules(const cmi_modules *modules, uint64_t from, uint64_t to,
                                 cmi_cmt_buffer *payload);

/* Replaces the list. */
cm_status cmi_cmt_decode_modules(const uint8_t *payload, size_t size, cmi_modules *modules);

#endif
