#include "input/codec/packer.h"

#include <string.h>

#include "input/codec/codec.h"

enum {
    BUFFER_SIZE = 1 << 16,
    LARGEST_STEP = 1 << 30 /* zlib and libbz2 count in 32 bits */
};

static cm_status start_stream(cmi_packer *packer)
{
    memset(packer->state, 0, packer->encoder->state_size);
    CMI_TRY(packer->encoder->start(packer->state));
    packer->running = true;
    return CM_OK;
}

static void stop_stream(cmi_packer *packer)
{
    if (packer->running)
        packer->encoder->stop(packer->state);
    packer->running = false;
}

cm_status cmi_packer_start(cmi_packer *packer, const char *path)
{
    CMI_TRY(cmi_encoder_for_name(path, &packer->encoder));
    if (!packer->encoder)
        return CM_OK;
    packer->state = cmi_alloc(1, packer->encoder->state_size);
    packer->buffer = cmi_resize(NULL, BUFFER_SIZE, 1);
    /* Even no bytes make a stream, since an empty file is not a compressed one. */
    return packer->state && packer->buffer ? start_stream(packer) : CM_ERROR_MEMORY;
}

static cm_status encode_some(cmi_packer *packer, cmi_output *output, cmi_flow *flow)
{
    flow->out = packer->buffer;
    flow->out_end = packer->buffer + BUFFER_SIZE;
    cm_status status = packer->encoder->step(packer->state, flow);
    if (status != CM_OK)
        return cmi_fail_at(status, "cannot compress %s", output->path);
    return cmi_output_write(output, packer->buffer, (size_t)(flow->out - packer->buffer));
}

cm_status cmi_packer_write(cmi_packer *packer, cmi_output *output, const void *bytes, size_t size)
{
    if (!packer->encoder)
        return cmi_output_write(output, bytes, size);
    if (size > 0 && !packer->running)
        CMI_TRY(start_stream(packer));
    const uint8_t *end = (const uint8_t *)bytes + size;
    for (cmi_flow flow = {.in = bytes}; flow.in < end;) {
        flow.in_end = flow.in + cmi_min((size_t)(end - flow.in), LARGEST_STEP);
        CMI_TRY(encode_some(packer, output, &flow));
    }
    return CM_OK;
}

cm_status cmi_packer_complete(cmi_packer *packer, cmi_output *output)
{
    cmi_flow flow = {.in = packer->buffer, .in_end = packer->buffer, .is_last = true};
    while (packer->running && !flow.finished)
        CMI_TRY(encode_some(packer, output, &flow));
    stop_stream(packer);
    return CM_OK;
}

void cmi_packer_release(cmi_packer *packer)
{
    stop_stream(packer);
    free(packer->state);
    free(packer->buffer);
}
