#include "hierarchy/front/keyed.h"

#include "hierarchy/front/origin.h"

bool cmi_front_key_rules(const cmi_front *front, cmi_key_rules *rules)
{
    const cmi_front_side *data = &front->sides[CMI_DATA];
    const cmi_front_side *code = &front->sides[cmi_event_side(CM_FETCH & front->code_mask)];
    *rules = (cmi_key_rules){
        .data_line_bits = (uint8_t)data->line_bits,
        .code_line_bits = (uint8_t)code->line_bits,
        .codes = {CM_READ, CM_WRITE & front->code_mask, CM_FETCH & front->code_mask},
        .takes_data = data->ways != 0,
        .takes_code = code->ways != 0,
        .keeps_sides_apart = code != data && !front->rules.snoops_sibling && !front->rules.hears,
    };
    return front->rules.keeps_tags && !front->rules.sifts_everything;
}

void cmi_front_take_keys(cmi_front *front, cmi_keys *keys)
{
    if (front->rules.finds_pcs)
        cmi_origin_begin_keys(front, keys);
    for (size_t done = 0; done < keys->count; done += CMI_MOST_KEYS) {
        size_t count = cmi_min(keys->count - done, CMI_MOST_KEYS);
        cmi_front_make_room(front);
        front->kernel->probe(front, keys->core, keys->keys + done, count, NULL);
    }
    if (front->rules.finds_pcs)
        cmi_origin_end_keys(front);
    for (unsigned kind = 0; kind < CMI_KEYED_KINDS; kind++)
        front->cores[keys->core].tallies[kind & front->code_mask] += keys->tallies[kind];
}
