#include "trace/fingerprint.h"

#include "base/random.h"

enum {
    OPENING_GROWTH = 8
};

static uint64_t digest_of(const cm_ref *ref, uint64_t instruction)
{
    return cmi_mix(ref->address + cmi_mix(instruction + 1));
}

/* A digest is a sum, because formats order the accesses of one instruction differently. */
cmi_fingerprint cmi_opening_of(const cm_ref *refs, size_t count, bool is_marked, uint64_t origin)
{
    cmi_fingerprint print = {0};
    unsigned clue = CMI_CLUE_OPENINGS;
    uint64_t length = 1, time = 0, sum = 0;
    for (const cm_ref *ref = refs; ref < refs + count && clue < CMI_CLUES; ref++) {
        uint64_t instructions = is_marked ? ref->instructions : 1;
        for (; instructions != 0 && time >= length && clue < CMI_CLUES; length *= OPENING_GROWTH)
            print.clues[clue++] = (cmi_clue){origin, sum};
        time += instructions;
        if (ref->kind <= CM_FETCH)
            sum += digest_of(ref, time);
    }
    return print;
}

cmi_clue cmi_clue_of(const cm_ref *ref, uint64_t instruction)
{
    return (cmi_clue){instruction, ref->kind <= CM_FETCH ? digest_of(ref, instruction) : 0};
}

static bool contradict(cmi_clue a, cmi_clue b)
{
    return a.digest != 0 && b.digest != 0 && a.instruction == b.instruction && a.digest != b.digest;
}

bool cmi_fingerprints_conflict(const cmi_fingerprint *a, const cmi_fingerprint *b)
{
    bool conflict = contradict(a->clues[CMI_CLUE_NEXT], b->clues[CMI_CLUE_FIRST]) ||
                    contradict(a->clues[CMI_CLUE_FIRST], b->clues[CMI_CLUE_NEXT]);
    for (unsigned i = 0; i < CMI_CLUES; i++)
        conflict |= contradict(a->clues[i], b->clues[i]);
    return conflict;
}

uint64_t cmi_fingerprints_shift(const cmi_fingerprint *early, const cmi_fingerprint *late)
{
    cmi_clue first = early->clues[CMI_CLUE_OPENINGS], second = late->clues[CMI_CLUE_OPENINGS];
    return first.digest != 0 && second.digest != 0 ? second.instruction - first.instruction : 0;
}

/* The openings stay those of the recording in whose time the window is counted. */
void cmi_fingerprint_extend(cmi_fingerprint *print, const cmi_fingerprint *late)
{
    unsigned count = cmi_fingerprints_shift(print, late) != 0 ? CMI_CLUE_OPENINGS : CMI_CLUES;
    for (unsigned i = 0; i < count; i++)
        if (late->clues[i].digest != 0 && (i != CMI_CLUE_FIRST || print->clues[i].digest == 0))
            print->clues[i] = late->clues[i];
}
