/* Making and changing configurations. */
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/file.h"
#include "base/sized.h"
#include "config/draft.h"
#include "config/import/import.h"

enum {
    LONGEST_SPECIFICATION = 1 << 20,
    LONGEST_FILE = 1 << 26 /* of another simulator */
};

static cm_status build(cmi_draft *draft, const char *spec, cm_config *config)
{
    CMI_TRY(cmi_draft_parse(draft, spec));
    CMI_TRY(cmi_draft_resolve(draft, config));
    const cmi_cache_spec *culprit = NULL;
    cm_status status = cmi_config_validate(config, &culprit);
    for (size_t i = 0; status != CM_OK && i < CMI_SLOTS; i++)
        if (strcmp(cmi_slots[i].name, culprit->name) == 0)
            draft->culprit = draft->caches[i].item;
    return status;
}

static void name_place(const cmi_item *culprit, const char *path)
{
    if (culprit->text[0])
        cmi_prefix_error("in '%s'", culprit->text);
    if (path && culprit->line)
        cmi_prefix_error("%s:%u", path, culprit->line);
    else if (path)
        cmi_prefix_error("%s", path);
}

/* `path` is the file that `spec` came from, or null. */
static cm_status parse(const char *spec, const char *path, cm_config **out)
{
    cmi_draft *draft = cmi_alloc(1, sizeof *draft);
    cm_config *config = cmi_alloc(1, sizeof *config);
    cm_status status = draft && config ? build(draft, spec, config) : CM_ERROR_MEMORY;
    if (status == CM_OK) {
        cmi_config_write_text(config);
        *out = config;
    } else {
        if (draft)
            name_place(&draft->culprit, path);
        free(config);
    }
    free(draft);
    return status;
}

cm_status cm_config_parse(const char *spec, cm_config **out)
{
    CMI_REQUIRE(out);
    return parse(spec ? spec : "default", NULL, out);
}

/* Windows shells write UTF-16. Items are ASCII, so any other character can become a '?'. */
static void narrow_utf16(char *text, size_t *size)
{
    bool is_big_endian = strncmp(text, "\xfe\xff", 2) == 0;
    if (*size % 2 != 0 || (!is_big_endian && strncmp(text, "\xff\xfe", 2) != 0))
        return;
    size_t length = 0;
    for (const char *unit = text + 2; unit < text + *size; unit += 2) {
        bool is_ascii = unit[!is_big_endian] == 0 && (unsigned char)unit[is_big_endian] < 0x80;
        text[length++] = (char)(is_ascii ? unit[is_big_endian] : '?');
    }
    text[length] = '\0';
    *size = length;
}

/* A zero byte would end the text early, and hide the rest. */
static cm_status check_encoding(const char *text, size_t size, const char *path)
{
    if (strlen(text) < size)
        return cmi_fail(CM_ERROR_CONFIG,
                        "%s: byte %zu is zero, so this is no text, or UTF-16 without a byte-order "
                        "mark; save it as UTF-8",
                        path, strlen(text));
    return CM_OK;
}

static cm_status import(char *text, const char *path, cm_config **out)
{
    cmi_imported *imported = cmi_alloc(1, sizeof *imported);
    cm_status status = imported ? cmi_config_import(text, path, imported) : CM_ERROR_MEMORY;
    if (status == CM_OK)
        status = parse(imported->spec, NULL, out);
    if (status == CM_OK)
        (*out)->warnings = imported->warnings;
    free(imported);
    return status == CM_OK ? CM_OK : cmi_fail_at(status, "%s", path);
}

static cm_status parse_file(char *text, size_t size, const char *path, cm_config **out)
{
    bool is_long = size > LONGEST_SPECIFICATION;
    narrow_utf16(text, &size);
    bool is_foreign = cmi_is_foreign_config(text);
    if (is_long && !is_foreign)
        return cmi_fail(CM_ERROR_LIMIT, "%s is longer than the limit of %d bytes", path,
                        LONGEST_SPECIFICATION);
    CMI_TRY(check_encoding(text, size, path));
    return is_foreign ? import(text, path, out) : parse(text, path, out);
}

cm_status cm_config_load(const char *path, cm_config **out)
{
    CMI_REQUIRE(path);
    CMI_REQUIRE(out);
    char *text;
    size_t size;
    CMI_TRY(cmi_file_read_all(path, LONGEST_FILE, &text, &size));
    cm_status status = parse_file(text, size, path, out);
    if (status == CM_OK)
        cmi_input_note(path, CMI_SETTINGS_FILE);
    free(text);
    return status;
}

const char *cm_config_warning(const cm_config *config, size_t index)
{
    return config && index < config->warnings.count ? config->warnings.texts[index] : NULL;
}

void cm_config_free(cm_config *config)
{
    free(config);
}

static cm_status check_host_policy(const cm_policy *policy)
{
    if (!policy->name || !cmi_is_policy_name(policy->name))
        return cmi_fail(CM_ERROR_ARGUMENT, "a policy's name has " CMI_POLICY_NAME_RULE);
    cmi_policy_id namesake = cmi_policy_named(policy->name);
    if (namesake != CMI_POLICY_HOST && !(cmi_policy_options(namesake) & CMI_YIELDS_NAME))
        return cmi_fail(CM_ERROR_ARGUMENT, "'%s' is a built-in policy; choose another name",
                        policy->name);
    if (!policy->victim)
        return cmi_fail(CM_ERROR_ARGUMENT, "the policy '%s' needs a victim callback", policy->name);
    return CM_OK;
}

static cm_status check_table_bytes(const char *owner, size_t bytes)
{
    if (bytes > CMI_MAX_TABLE_BYTES)
        return cmi_fail(CM_ERROR_LIMIT, "a %s has at most %d bytes of state for a whole cache",
                        owner, CMI_MAX_TABLE_BYTES);
    return CM_OK;
}

/* Leaves the configuration as it was, if the change does not fit it. */
static cm_status change_cache(cm_config *config, cmi_cache_spec *spec,
                              const cmi_cache_spec *changed)
{
    const cmi_cache_spec old = *spec, *culprit;
    *spec = *changed;
    cm_status status = cmi_config_validate(config, &culprit);
    if (status != CM_OK) {
        *spec = old;
        return cmi_fail_at(status, "%s", culprit->name);
    }
    cmi_config_write_text(config);
    return CM_OK;
}

cm_status cm_config_set_policy(cm_config *config, const char *cache, const cm_policy *policy)
{
    CMI_REQUIRE(config);
    CMI_REQUIRE(cache);
    CMI_REQUIRE(policy);
    cm_policy host;
    cmi_cache_place place;
    CMI_TRY(cmi_sized_read(&host, policy));
    CMI_TRY(check_host_policy(&host));
    CMI_TRY(cmi_config_find(config, cache, &place));
    cmi_cache_spec *spec = &config->chains[place.chain].caches[place.index];
    CMI_TRY(cmi_check_policy_bytes(spec, host.state_size));

    CMI_TRY(check_table_bytes("policy", host.cache_state_size));

    /* The name may be this very cache's, from cm_config_cache(). */
    cmi_cache_spec changed = *spec;
    cmi_cache_spec_set_host_policy(&changed, host.name, host);
    return change_cache(config, spec, &changed);
}

cm_status cm_config_set_prefetcher(cm_config *config, const char *cache,
                                   const cm_prefetcher *prefetcher)
{
    CMI_REQUIRE(config);
    CMI_REQUIRE(cache);
    CMI_REQUIRE(prefetcher);
    cm_prefetcher host;
    cmi_cache_place place;
    CMI_TRY(cmi_sized_read(&host, prefetcher));
    if (!host.name || !cmi_is_policy_name(host.name))
        return cmi_fail(CM_ERROR_ARGUMENT, "a prefetcher's name has " CMI_POLICY_NAME_RULE);
    if (!host.access)
        return cmi_fail(CM_ERROR_ARGUMENT, "the prefetcher '%s' needs an access callback",
                        host.name);
    CMI_TRY(check_table_bytes("prefetcher", host.state_size));
    CMI_TRY(cmi_config_find(config, cache, &place));
    if (place.chain == CMI_TLBS)
        return cmi_fail(CM_ERROR_ARGUMENT, "a TLB has no prefetcher");

    cmi_cache_spec *spec = &config->chains[place.chain].caches[place.index], changed = *spec;
    snprintf(changed.prefetcher_name, sizeof changed.prefetcher_name, "%s", host.name);
    changed.prefetcher = CMI_PREFETCH_HOST;
    changed.prefetch_degree += changed.prefetch_degree == 0;
    changed.host_prefetcher = host;
    changed.host_prefetcher.name = NULL;
    return change_cache(config, spec, &changed);
}
