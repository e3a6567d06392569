/* Results in transit: a header, the samples and the counters as they lie in memory, and a CRC. */
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"
#include "base/bytes.h"
#include "base/crc32.h"
#include "base/error.h"
#include "sampling/results.h"

#define MAGIC "\211CMR\r\n\032\n"

enum {
    MAGIC_SIZE = sizeof MAGIC - 1,
    CRC_SIZE = sizeof(uint32_t)
};

typedef struct header {
    char magic[MAGIC_SIZE];
    char version[24];
    uint64_t count;
    double base_cpi;
    uint64_t first_warmup;
    uint64_t max_warmup;
    uint32_t merging;
    uint32_t isolate;
    uint64_t run_instructions;
    uint32_t chosen_by;
    uint32_t has_margin;
    char method[CMI_METHOD_TEXT_SIZE];
    char config[CMI_CONFIG_TEXT_SIZE];
} header;

static size_t samples_size(const cm_sampling *sampling)
{
    return sampling->count * sizeof *sampling->samples;
}

static size_t counters_size(const cm_sampling *sampling)
{
    return sampling->count * sampling->caches * sizeof *sampling->counters;
}

static size_t encoded_size(const cm_sampling *sampling)
{
    return sizeof(header) + samples_size(sampling) + counters_size(sampling) + CRC_SIZE;
}

cm_status cm_sampling_encode(const cm_sampling *sampling, void **data, size_t *size)
{
    CMI_REQUIRE(sampling);
    CMI_REQUIRE(data);
    CMI_REQUIRE(size);
    size_t total = encoded_size(sampling);
    header *head = cmi_alloc(total, 1);
    if (!head)
        return CM_ERROR_MEMORY;
    memcpy(head->magic, MAGIC, MAGIC_SIZE);
    snprintf(head->version, sizeof head->version, "%s", cm_version());
    snprintf(head->method, sizeof head->method, "%s", sampling->warmup.text);
    snprintf(head->config, sizeof head->config, "%s", sampling->config.text);
    head->count = sampling->count;
    head->base_cpi = sampling->base_cpi;
    head->run_instructions = sampling->origin.run_instructions;
    head->chosen_by = sampling->origin.chosen_by;
    head->has_margin = sampling->has_margin;
    head->isolate = sampling->warmup.isolate;
    head->first_warmup = sampling->warmup.adaptive.first_warmup;
    head->max_warmup = sampling->warmup.adaptive.max_warmup;
    head->merging = sampling->warmup.adaptive.merging;

    char *bytes = (char *)head, *samples = bytes + sizeof *head;
    memcpy(samples, sampling->samples, samples_size(sampling));
    memcpy(samples + samples_size(sampling), sampling->counters, counters_size(sampling));
    cmi_store32(bytes + total - CRC_SIZE, cmi_crc32(0, bytes, total - CRC_SIZE));
    *data = bytes;
    *size = total;
    return CM_OK;
}

static cm_status damaged(void)
{
    return cmi_fail(CM_ERROR_FORMAT, "the encoded results are damaged or cut short");
}

static cm_status read_header(const char *bytes, size_t size, header *head)
{
    if (size < MAGIC_SIZE || memcmp(bytes, MAGIC, MAGIC_SIZE) != 0)
        return cmi_fail(CM_ERROR_FORMAT, "these bytes are not from cm_sampling_encode()");
    if (size < sizeof *head + CRC_SIZE ||
        cmi_load32(bytes + size - CRC_SIZE) != cmi_crc32(0, bytes, size - CRC_SIZE))
        return damaged();
    memcpy(head, bytes, sizeof *head);
    head->version[sizeof head->version - 1] = '\0';
    head->method[sizeof head->method - 1] = '\0';
    head->config[sizeof head->config - 1] = '\0';
    if (strcmp(head->version, cm_version()) != 0)
        return cmi_fail(CM_ERROR_UNSUPPORTED, "the results are of version %s, and this is %s",
                        head->version, cm_version());
    if (!cm_choice_name((cm_choice)head->chosen_by))
        return damaged();
    return head->count > 0 && head->count <= size / sizeof(cmi_measured) ? CM_OK : damaged();
}

static cm_status make_results(const header *head, cm_sampling **out)
{
    cm_adaptive_options adaptive = {sizeof adaptive, head->first_warmup, head->max_warmup,
                                    .merging = (cm_adaptive_merging)head->merging};
    cm_warmup_options options = {sizeof options, head->method, &adaptive, .isolate = head->isolate};
    cmi_warmup warmup;
    cm_config *config;
    CMI_TRY(cmi_warmup_read(&options, &warmup));
    CMI_TRY(cm_config_parse(head->config, &config));
    cm_status status = cmi_sampling_new(config, &warmup, head->base_cpi, head->count, out);
    cm_config_free(config);
    return status;
}

/* A caller may use an enumerator as an index, so none is trusted, even under a right checksum. */
static bool take_arrays(cm_sampling *sampling, const char *bytes, size_t size)
{
    if (size != encoded_size(sampling))
        return false;
    const char *samples = bytes + sizeof(header);
    memcpy(sampling->samples, samples, samples_size(sampling));
    memcpy(sampling->counters, samples + samples_size(sampling), counters_size(sampling));
    for (size_t i = 0; i < sampling->count; i++)
        if ((unsigned)sampling->samples[i].result.stop > CM_STOP_LIMIT)
            return false;
    return true;
}

cm_status cm_sampling_decode(const void *data, size_t size, cm_sampling **out)
{
    CMI_REQUIRE(data);
    CMI_REQUIRE(out);
    header head;
    cm_sampling *sampling;
    CMI_TRY(read_header(data, size, &head));
    cm_status status = make_results(&head, &sampling);
    if (status != CM_OK)
        return status == CM_ERROR_MEMORY ? status : damaged();
    if (!take_arrays(sampling, data, size)) {
        cm_sampling_free(sampling);
        return damaged();
    }
    sampling->origin.run_instructions = head.run_instructions;
    sampling->origin.chosen_by = (cm_choice)head.chosen_by;
    sampling->has_margin = head.has_margin;
    *out = sampling;
    return CM_OK;
}
