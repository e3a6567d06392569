/* The items `predictor`, `btb` and `ras`, and a host's predictor. */
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/sized.h"
#include "config/draft.h"
#include "config/number.h"

typedef struct predictor_row {
    const char *name;
    uint32_t entries;
    bool takes_history;
} predictor_row;

#define ROW(name, entries, takes_history)    {#name, entries, takes_history},
#define LISTED(name, entries, takes_history) #name ", "

static const predictor_row rows[] = {{"none", 0, false}, CMI_PREDICTOR_LIST(ROW){NULL, 0, false}};

static cmi_predictor_id predictor_named(const char *name)
{
    cmi_predictor_id id = CMI_NO_PREDICTOR;
    while (rows[id].name && strcmp(rows[id].name, name) != 0)
        id++;
    return id;
}

bool cmi_predictor_takes_history(cmi_predictor_id predictor)
{
    return rows[predictor].takes_history;
}

cm_status cmi_draft_parse_predictor(cmi_draft *draft, char *item)
{
    CMI_TRY(cmi_settings_apply(&draft->settings, CMI_ON_HIERARCHY, strsep(&item, ":")));
    while (item)
        CMI_TRY(cmi_settings_apply(&draft->settings, CMI_ON_PREDICTOR, strsep(&item, ":")));
    return CM_OK;
}

cm_status cmi_draft_parse_btb(cmi_draft *draft, char *item)
{
    CMI_TRY(cmi_settings_apply(&draft->settings, CMI_ON_HIERARCHY, strsep(&item, ":")));
    uint64_t entries = draft->settings.values[CMI_SET_BTB], ways = 0;
    if (!item || cmi_parse_count(item, &ways) != CM_OK || ways == 0)
        return cmi_fail(CM_ERROR_CONFIG, "expected btb=ENTRIES:WAYS, such as btb=2K:4");
    if (ways > CMI_MAX_BTB_WAYS)
        return cmi_fail(CM_ERROR_LIMIT, "a target buffer has at most %d ways", CMI_MAX_BTB_WAYS);
    if (entries % ways != 0 || !cmi_is_power_of_two(entries / ways))
        return cmi_fail(CM_ERROR_CONFIG, "the entries must be the ways times a power of two");
    draft->btb_ways = (uint32_t)ways;
    return CM_OK;
}

static cm_status refuse_unless(bool taken, const cmi_branch_spec *spec, const cmi_word *word)
{
    if (!word || taken)
        return CM_OK;
    if (spec->predictor == CMI_NO_PREDICTOR)
        return cmi_fail(CM_ERROR_CONFIG, "%s needs a predictor; add one such as predictor=gshare",
                        word->text);
    return cmi_fail(CM_ERROR_CONFIG, "the predictor %s takes no %s", spec->name, word->text);
}

/* A host's predictor must state its bytes, so that a misspelt built-in one is not taken for it. */
static cm_status check_words(const cmi_branch_spec *spec, const cmi_word *const *words)
{
    bool is_host = spec->predictor == CMI_PREDICTOR_HOST;
    if (is_host && !words[CMI_SET_PREDICTOR_BYTES])
        return cmi_fail(CM_ERROR_CONFIG,
                        "unknown predictor '%s'; choose from %sor give a host's own its bytes=N",
                        spec->name, CMI_PREDICTOR_LIST(LISTED));
    const predictor_row *row = &rows[spec->predictor];
    CMI_TRY(refuse_unless(is_host, spec, words[CMI_SET_PREDICTOR_BYTES]));
    CMI_TRY(refuse_unless(row->entries != 0, spec, words[CMI_SET_PREDICTOR_ENTRIES]));
    CMI_TRY(refuse_unless(row->takes_history, spec, words[CMI_SET_HISTORY]));
    for (cmi_setting setting = CMI_SET_PC_SHIFT; setting <= CMI_SET_MISPREDICT_LATENCY; setting++)
        CMI_TRY(refuse_unless(spec->predictor != CMI_NO_PREDICTOR, spec, words[setting]));
    return CM_OK;
}

cm_status cmi_draft_resolve_branches(const cmi_draft *draft, cmi_branch_spec *spec)
{
    const cmi_settings *settings = &draft->settings;
    spec->keeps_stream = cmi_setting_or(settings, CMI_SET_KEEP_BRANCHES, false);
    if (settings->words[CMI_SET_PREDICTOR])
        spec->predictor = predictor_named(settings->predictor_name);
    if (spec->predictor != CMI_NO_PREDICTOR)
        snprintf(spec->name, sizeof spec->name, "%s", settings->predictor_name);
    CMI_TRY(check_words(spec, settings->words));

    const predictor_row *row = &rows[spec->predictor];
    spec->index_bits =
        cmi_ceil_log2(cmi_setting_or(settings, CMI_SET_PREDICTOR_ENTRIES, row->entries));
    spec->history_bits =
        cmi_setting_or(settings, CMI_SET_HISTORY, row->takes_history ? spec->index_bits : 0);
    if (spec->history_bits > spec->index_bits)
        return cmi_fail(CM_ERROR_CONFIG, "the predictor's history=%u needs entries=%s or more",
                        spec->history_bits, cmi_format_size(1U << spec->history_bits).text);
    spec->host.state_size = cmi_setting_or(settings, CMI_SET_PREDICTOR_BYTES, 0);
    spec->pc_shift = cmi_setting_or(settings, CMI_SET_PC_SHIFT, 0);
    spec->btb_ways = draft->btb_ways;
    spec->btb_sets = spec->btb_ways ? settings->values[CMI_SET_BTB] / spec->btb_ways : 0;
    spec->ras_entries = cmi_setting_or(settings, CMI_SET_RAS, 0);
    spec->latency =
        cmi_setting_or(settings, CMI_SET_MISPREDICT_LATENCY, CMI_DEFAULT_MISPREDICT_LATENCY);
    return CM_OK;
}

#define SAME(field) (a->field == b->field)

bool cmi_branch_spec_equal(const cmi_branch_spec *a, const cmi_branch_spec *b)
{
    return strcmp(a->name, b->name) == 0 && SAME(index_bits) && SAME(history_bits) &&
           SAME(pc_shift) && SAME(host.state_size) && SAME(btb_sets) && SAME(btb_ways) &&
           SAME(ras_entries);
}

cm_status cmi_branch_spec_require_callbacks(const cmi_branch_spec *spec)
{
    if (spec->predictor != CMI_PREDICTOR_HOST || spec->host.predict)
        return CM_OK;
    return cmi_fail(CM_ERROR_CONFIG,
                    "the callbacks of the host's predictor '%s' are not here; give them to a "
                    "hierarchy's configuration with cm_config_set_predictor",
                    spec->name);
}

static cm_status check_host_predictor(const cm_predictor *host)
{
    if (!host->name || !cmi_is_policy_name(host->name))
        return cmi_fail(CM_ERROR_ARGUMENT, "a predictor's name has " CMI_POLICY_NAME_RULE);
    if (predictor_named(host->name) != CMI_PREDICTOR_HOST)
        return cmi_fail(CM_ERROR_ARGUMENT, "the predictor '%s' is built in; choose another name",
                        host->name);
    if (!host->predict)
        return cmi_fail(CM_ERROR_ARGUMENT, "the predictor '%s' needs a predict callback",
                        host->name);
    if (host->state_size > CMI_MAX_PREDICTOR_BYTES)
        return cmi_fail(CM_ERROR_LIMIT, "a predictor has at most %d bytes of state",
                        CMI_MAX_PREDICTOR_BYTES);
    return CM_OK;
}

cm_status cm_config_set_predictor(cm_config *config, const cm_predictor *predictor)
{
    CMI_REQUIRE(config);
    CMI_REQUIRE(predictor);
    /* The name may be this very configuration's, from cm_config_describe(). */
    cmi_branch_spec changed = config->branches;
    CMI_TRY(cmi_sized_read(&changed.host, predictor));
    CMI_TRY(check_host_predictor(&changed.host));
    snprintf(changed.name, sizeof changed.name, "%s", changed.host.name);
    changed.host.name = NULL;
    changed.predictor = CMI_PREDICTOR_HOST;
    changed.index_bits = changed.history_bits = 0;
    config->branches = changed;
    cmi_config_write_text(config);
    return CM_OK;
}
