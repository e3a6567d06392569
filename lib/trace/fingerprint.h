/*
 * Tells sources of references apart by content. Only addresses and their instruction numbers
 * count, so a copy in another format has the same fingerprint. docs/snapshot-format.md defines it.
 */
#ifndef CMI_TRACE_FINGERPRINT_H
#define CMI_TRACE_FINGERPRINT_H

#include <cachemerge/ref.h>

/* Something that is known of a source at one instruction. A digest of 0 says nothing. */
typedef struct cmi_clue {
    uint64_t instruction;
    uint64_t digest;
} cmi_clue;

/*
 * Many programs begin alike, in their loader. So a window also notes the reference that it starts
 * with and the one that follows it, where its neighbours must have seen the same.
 */
enum {
    CMI_CLUE_FIRST,
    CMI_CLUE_NEXT,
    CMI_CLUE_OPENINGS, /* of the source's first 1, 8, 64 and 512 instructions */
    CMI_CLUES = CMI_CLUE_OPENINGS + 4
};

typedef struct cmi_fingerprint {
    cmi_clue clues[CMI_CLUES];
} cmi_fingerprint;

/* Of a source that begins with these references, at instruction `origin`. */
cmi_fingerprint cmi_opening_of(const cm_ref *refs, size_t count, bool is_marked, uint64_t origin);

/* That `ref` begins `instruction`. */
cmi_clue cmi_clue_of(const cm_ref *ref, uint64_t instruction);

/* Whether the two cannot be of one source. */
bool cmi_fingerprints_conflict(const cmi_fingerprint *a, const cmi_fingerprint *b);

/*
 * Recordings of parts of one run each count from 0. This is what to add, modulo 2^64, to an
 * instruction of `late` to count it as `early` does.
 */
uint64_t cmi_fingerprints_shift(const cmi_fingerprint *early, const cmi_fingerprint *late);

/* Takes in the fingerprint of the window that follows. */
void cmi_fingerprint_extend(cmi_fingerprint *print, const cmi_fingerprint *late);

#endif
