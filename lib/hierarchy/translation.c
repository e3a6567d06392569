#include "hierarchy/translation.h"

static uint64_t translate(cmi_translator *translator, unsigned core, uint64_t address)
{
    uint64_t page = address >> translator->page_bits;
    cmi_mapping *mapping = &translator->remembered[cmi_hash(page + ((uint64_t)core << 40)) >>
                                                   (64 - CMI_REMEMBERED_PAGE_BITS)];
    if (CMI_UNLIKELY(mapping->page != page || mapping->core_plus_one != core + 1))
        *mapping =
            (cmi_mapping){page, translator->translate(translator->context, core, page), core + 1};
    return address + ((mapping->frame - page) << translator->page_bits);
}

static bool has_address(const cm_ref *ref)
{
    return ref->kind < CM_CLEAN || (ref->kind != CM_MARK && !(ref->flags & CM_REF_ALL_LINES));
}

void cmi_translate_and_run(cmi_translator *translator, cmi_front *front, const cm_ref *refs,
                           size_t count, uint64_t *instructions)
{
    const uint64_t offset_mask = (UINT64_C(1) << translator->page_bits) - 1;
    cm_ref pieces[CMI_SIFT_BLOCK];
    size_t piece_count = 0;
    for (const cm_ref *ref = refs; ref < refs + count; ref++) {
        uint64_t first = ref->address, last;
        uint64_t end = has_address(ref) ? cmi_last_byte(first, ref->size) : first;
        do {
            if (piece_count == CMI_SIFT_BLOCK) {
                cmi_front_run(front, pieces, piece_count, instructions);
                piece_count = 0;
            }
            last = cmi_min(end, first | offset_mask);
            cm_ref *piece = &pieces[piece_count++];
            *piece = *ref;
            piece->size = (uint16_t)(last - first + 1);
            piece->instructions = first == ref->address ? ref->instructions : 0;
            if (has_address(ref))
                piece->address = translate(translator, ref->core, first);
            if (CMI_UNLIKELY(front->rules.finds_pcs)) {
                cmi_front_take_piece_of(front, ref, piece);
                *instructions += piece->instructions;
                piece_count = 0;
            }
            first = last + 1;
        } while (CMI_UNLIKELY(last != end));
    }
    cmi_front_run(front, pieces, piece_count, instructions);
}
