#include <cachemerge/space.h>

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/inputs.h"
#include "config/config.h"
#include "stack/choices.h"
#include "stack/space.h"
#include "stack/stream.h"
#include "stack/text.h"
#include "textfile/whole.h"

struct cm_space {
    char **designs; /* canonical specifications */
    size_t count;
    size_t capacity;
    size_t skipped;
    cm_stream stream;
};

static const char *const first_level_names[] = {
    [CM_STREAM_ALL] = "l1",
    [CM_STREAM_INSTRUCTION] = "l1i",
    [CM_STREAM_DATA] = "l1d",
};

static cm_status add_design(cm_space *space, const char *spec)
{
    CMI_TRY(
        cmi_reserve(&space->designs, &space->capacity, space->count + 1, sizeof *space->designs));
    char *copy = cmi_duplicate_text(spec);
    if (!copy)
        return CM_ERROR_MEMORY;
    space->designs[space->count++] = copy;
    return CM_OK;
}

static cm_status check_fits_stream(const cm_config *config, cm_stream stream)
{
    const cmi_chain_spec *chain = &config->chains[CMI_CACHES];
    if (cmi_branch_spec_is_used(&config->branches))
        return cmi_fail(CM_ERROR_CONFIG,
                        "the design '%s' has a predictor or keep-branches, but a sweep compares "
                        "caches alone; remove that",
                        config->text);
    const char *wanted = first_level_names[stream];
    for (const cmi_cache_spec *cache = chain->caches; cache < chain->caches + chain->cache_count;
         cache++)
        if (stream != CM_STREAM_ALL && cache->level == 0 && strcmp(cache->name, wanted) != 0)
            return cmi_fail(CM_ERROR_CONFIG,
                            "the design '%s' has %s, but a sweep of one stream has only l1 or %s; "
                            "remove that cache, or sweep all streams",
                            config->text, cache->name, wanted);
    return CM_OK;
}

static cm_status add_combination(cm_space *space, cmi_choices *choices, size_t combination,
                                 cm_stream stream)
{
    char spec[CMI_COMBINATION_SIZE];
    CMI_TRY(cmi_choices_write(choices, combination, spec));
    cm_config *config;
    cm_status status = cm_config_parse(spec, &config);
    if (status == CM_ERROR_MEMORY)
        return status;
    if (status != CM_OK) {
        space->skipped++;
        return CM_OK;
    }
    cmi_choices_mark_used(choices, combination);
    status = check_fits_stream(config, stream);
    if (status == CM_OK)
        status = add_design(space, config->text);
    cm_config_free(config);
    return status;
}

/* A choice that fits nothing is more likely a slip than a corner of the space. */
static cm_status require_all_used(const cmi_choices *choices)
{
    size_t combination = cmi_choices_first_unused(choices);
    if (combination == choices->combinations)
        return CM_OK;
    char spec[CMI_COMBINATION_SIZE];
    CMI_TRY(cmi_choices_write(choices, combination, spec));
    cm_config *never;
    cm_status status = cm_config_parse(spec, &never);
    const char *hint = strstr(cm_last_error(), "given twice") ? " (only ';' ends a design)" : "";
    return cmi_fail_at(status, "the design '%.200s'%s", spec, hint);
}

static cm_status add_combinations(cm_space *space, cmi_choices *choices, cm_stream stream)
{
    if (space->count + space->skipped + choices->combinations > CMI_MAX_COMBINATIONS)
        return cmi_fail(CM_ERROR_LIMIT, "a space has at most %d combinations; sweep it in parts",
                        CMI_MAX_COMBINATIONS);
    for (size_t combination = 0; combination < choices->combinations; combination++)
        CMI_TRY(add_combination(space, choices, combination, stream));
    return require_all_used(choices);
}

static cm_status expand(cm_space *space, char *text, cm_stream stream)
{
    space->stream = stream;
    while (text) {
        cmi_choices choices = {0};
        cm_status status =
            cmi_choices_parse(&choices, strsep(&text, ";"), first_level_names[stream]);
        if (status == CM_OK)
            status = add_combinations(space, &choices, stream);
        cmi_choices_release(&choices);
        CMI_TRY(status);
    }
    if (space->count == 0)
        return cmi_fail(CM_ERROR_CONFIG, "the space is empty; give one such as l1=8K..64K:2/4/8");
    return CM_OK;
}

static cm_status hand_over(cm_status status, cm_space *space, cm_space **out)
{
    if (status == CM_OK)
        *out = space;
    else
        cm_space_free(space);
    return status;
}

cm_status cm_space_parse(const char *text, cm_stream stream, cm_space **out)
{
    CMI_REQUIRE(out);
    CMI_TRY(cmi_check_stream(stream));
    char *copy = cmi_text_normalise(text ? text : CM_DEFAULT_SPACE);
    cm_space *space = cmi_alloc(1, sizeof *space);
    cm_status status = copy && space ? expand(space, copy, stream) : CM_ERROR_MEMORY;
    free(copy);
    return hand_over(status, space, out);
}

cm_status cm_space_load(const char *path, cm_stream stream, cm_space **out)
{
    CMI_REQUIRE(path);
    char *text;
    CMI_TRY(cmi_text_load(path, CMI_LONGEST_STACK_FILE, CM_ERROR_CONFIG, &text));
    cm_status status = cm_space_parse(text, stream, out);
    free(text);
    if (status != CM_OK)
        return cmi_fail_at(status, "%s", path);
    cmi_input_note(path, CMI_SETTINGS_FILE);
    return CM_OK;
}

cm_status cm_space_slice(const cm_space *space, size_t first, size_t count, cm_space **out)
{
    CMI_REQUIRE(space);
    CMI_REQUIRE(out);
    if (count == 0 || first >= space->count || count > space->count - first)
        return cmi_fail(CM_ERROR_ARGUMENT, "a space of %zu designs has no slice of %zu from %zu",
                        space->count, count, first);
    cm_space *slice = cmi_alloc(1, sizeof *slice);
    cm_status status = slice ? CM_OK : CM_ERROR_MEMORY;
    if (slice)
        slice->stream = space->stream;
    for (size_t i = 0; i < count && status == CM_OK; i++)
        status = add_design(slice, space->designs[first + i]);
    return hand_over(status, slice, out);
}

cm_stream cmi_space_stream(const cm_space *space)
{
    return space->stream;
}

void cm_space_free(cm_space *space)
{
    if (!space)
        return;
    for (size_t i = 0; i < space->count; i++)
        free(space->designs[i]);
    free(space->designs);
    free(space);
}

size_t cm_space_count(const cm_space *space)
{
    return space ? space->count : 0;
}

size_t cm_space_skipped(const cm_space *space)
{
    return space ? space->skipped : 0;
}

const char *cm_space_design(const cm_space *space, size_t design)
{
    return design < cm_space_count(space) ? space->designs[design] : NULL;
}
