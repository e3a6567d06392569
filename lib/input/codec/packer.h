/* Writes to an output through the codec that its name asks for, if any. */
#ifndef CMI_INPUT_CODEC_PACKER_H
#define CMI_INPUT_CODEC_PACKER_H

#include "base/file.h"

/* A zeroed one passes the bytes on as they are. */
typedef struct cmi_packer {
    const struct cmi_coder *encoder;
    void *state;
    uint8_t *buffer;
    bool running; /* inside a compressed stream */
} cmi_packer;

/* Sets up a zeroed packer for `path`. cmi_packer_release() follows even if this fails. */
cm_status cmi_packer_start(cmi_packer *packer, const char *path);

cm_status cmi_packer_write(cmi_packer *packer, cmi_output *output, const void *bytes, size_t size);

/* Makes the output a whole compressed file. Bytes that follow go into a further stream. */
cm_status cmi_packer_complete(cmi_packer *packer, cmi_output *output);

void cmi_packer_release(cmi_packer *packer);

#endif
