/* From text to a draft: items, caches and presets. */
#include <string.h>

#include "base/alloc.h"
#include "base/ascii.h"
#include "base/error.h"
#include "config/draft.h"
#include "config/number.h"
#include "config/preset.h"

#define SEPARATORS ", \t\r\n\v\f"

static cm_status parse_ways(const char *text, uint64_t *ways)
{
    *ways = 0;
    if (strcmp(text, "full") == 0)
        return CM_OK;
    if (cmi_parse_count(text, ways) != CM_OK || *ways == 0)
        return cmi_fail(CM_ERROR_CONFIG, "expected a number of ways or 'full', not '%s'", text);
    return CM_OK;
}

/* `fields` is SIZE:WAYS[:OPTION]..., or null. */
static cm_status parse_fields(cmi_cache_draft *cache, const cmi_slot *slot, char *fields)
{
    bool is_tlb = slot->chain == CMI_TLBS;
    const char *size = strsep(&fields, ":");
    const char *ways = strsep(&fields, ":");
    if (!size || !ways)
        return cmi_fail(CM_ERROR_CONFIG, "expected %s=%s:WAYS with no spaces, such as %s=%s:8",
                        slot->name, is_tlb ? "ENTRIES" : "SIZE", slot->name, is_tlb ? "64" : "32K");
    CMI_TRY(cmi_parse_size(size, &cache->size));
    CMI_TRY(parse_ways(ways, &cache->ways));
    while (fields)
        CMI_TRY(cmi_settings_apply(&cache->settings, is_tlb ? CMI_ON_TLB : CMI_ON_CACHE,
                                   strsep(&fields, ":")));
    return CM_OK;
}

/* The named cache that takes the references of `slot`, if any. */
static const cmi_slot *rival_of(const cmi_draft *draft, const cmi_slot *slot)
{
    for (size_t i = 0; i < CMI_SLOTS; i++)
        if (cmi_is_named(&draft->caches[i]) && cmi_slots_overlap(&cmi_slots[i], slot))
            return &cmi_slots[i];
    return NULL;
}

static cm_status parse_cache(cmi_draft *draft, const cmi_slot *slot, const cmi_item *item,
                             char *fields)
{
    const cmi_slot *rival = rival_of(draft, slot);
    if (rival == slot)
        return cmi_fail(CM_ERROR_CONFIG, "%s is given twice; keep one", slot->name);
    if (rival)
        return cmi_fail(CM_ERROR_CONFIG, "%s contradicts %s: a level is either unified or split",
                        slot->name, rival->name);
    cmi_cache_draft *cache = &draft->caches[slot - cmi_slots];
    cache->item = *item;
    return parse_fields(cache, slot, fields);
}

static cm_status parse_item(cmi_draft *draft, const cmi_item *item)
{
    char text[CMI_ITEM_SIZE];
    memcpy(text, item->text, sizeof text);
    for (char *letter = text; *letter; letter++)
        *letter = cmi_lower(*letter);

    size_t length = strcspn(text, "=:");
    for (const cmi_slot *slot = cmi_slots; slot < cmi_slots + CMI_SLOTS; slot++)
        if (strlen(slot->name) == length && memcmp(slot->name, text, length) == 0)
            return parse_cache(draft, slot, item, text[length] == '=' ? text + length + 1 : NULL);
    if (strncmp(text, "predictor=", length + 1) == 0)
        return cmi_draft_parse_predictor(draft, text);
    if (strncmp(text, "btb=", length + 1) == 0)
        return cmi_draft_parse_btb(draft, text);
    return cmi_settings_apply(&draft->settings, CMI_ON_HIERARCHY, text);
}

/* Skips separators and comments, counting lines. A line ends with LF, CRLF or CR. */
static const char *skip_to_item(const char *at, unsigned *line)
{
    for (;;) {
        if (*at == '#')
            at += strcspn(at, "\r\n");
        if (*at == '\0' || !strchr(SEPARATORS, *at))
            return at;
        *line += at[0] == '\n' || (at[0] == '\r' && at[1] != '\n');
        at++;
    }
}

/* On failure `item` holds as much as is fit to print. */
static cm_status copy_item(cmi_item *item, const char *text, size_t length)
{
    memset(item->text, 0, sizeof item->text);
    for (size_t i = 0; i < length; i++) {
        unsigned char byte = (unsigned char)text[i];
        if (byte <= ' ' || byte > '~')
            return cmi_fail(CM_ERROR_CONFIG, "unexpected byte 0x%02x; only ASCII text is allowed",
                            byte);
        if (i + 1 == sizeof item->text)
            return cmi_fail(CM_ERROR_LIMIT, "an item has at most %zu characters", i);
        item->text[i] = text[i];
    }
    return CM_OK;
}

static cm_status parse_items(cmi_draft *draft, const char *spec)
{
    cmi_item *item = &draft->culprit;
    item->line = 1;
    while (*(spec = skip_to_item(spec, &item->line)) != '\0') {
        size_t length = strcspn(spec, SEPARATORS "#");
        CMI_TRY(copy_item(item, spec, length));
        CMI_TRY(parse_item(draft, item));
        spec += length;
    }
    *item = (cmi_item){0};
    return CM_OK;
}

/* Takes from the preset whatever the draft does not say itself. */
static void inherit(cmi_draft *draft, const cmi_draft *preset)
{
    for (size_t i = 0; i < CMI_SLOTS; i++) {
        if (cmi_is_named(&preset->caches[i]) && !rival_of(draft, &cmi_slots[i])) {
            draft->caches[i] = preset->caches[i];
            draft->caches[i].item.line = 0;
        }
    }
    for (size_t i = 0; i < CMI_SETTINGS; i++) {
        if (!draft->settings.words[i]) {
            draft->settings.words[i] = preset->settings.words[i];
            draft->settings.values[i] = preset->settings.values[i];
        }
    }
}

static cm_status expand_preset(cmi_draft *draft, size_t index)
{
    char spec[CMI_CONFIG_TEXT_SIZE];
    CMI_TRY(cmi_preset_spec(index, spec));
    cmi_draft *preset = cmi_alloc(1, sizeof *preset);
    if (!preset)
        return CM_ERROR_MEMORY;
    cm_status status = parse_items(preset, spec);
    if (status == CM_OK)
        inherit(draft, preset);
    else
        cmi_prefix_error("the preset %s is '%s'", cmi_preset_name(index), spec);
    free(preset);
    return status;
}

cm_status cmi_draft_parse(cmi_draft *draft, const char *spec)
{
    CMI_TRY(parse_items(draft, spec + cmi_byte_order_mark_size(spec)));
    if (!draft->settings.words[CMI_SET_PRESET])
        return CM_OK;
    return expand_preset(draft, draft->settings.values[CMI_SET_PRESET]);
}
