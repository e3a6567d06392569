/* Checking a host's references before any of them is applied. */
#ifndef CMI_BASE_REFS_H
#define CMI_BASE_REFS_H

#include <cachemerge/ref.h>

enum {
    CMI_BRANCH_FLAGS = CM_BRANCH_TYPE_MASK | CM_BRANCH_TAKEN,
    CMI_KNOWN_FLAGS = CMI_BRANCH_FLAGS | CM_REF_NO_PREFETCH | CM_REF_ALL_LINES
};

static inline bool cmi_ref_is_valid(const cm_ref *ref, unsigned cores)
{
    return ref->kind <= CM_MARK && ref->flags <= CMI_KNOWN_FLAGS && ref->core < cores;
}

/* Whether the reference's address is the PC of its core, from here on. */
static inline bool cmi_ref_gives_pc(const cm_ref *ref)
{
    return ref->kind == CM_FETCH || ref->kind == CM_MARK;
}

/* The last reference from `first` to before `end` that does; or null. */
static inline const cm_ref *cmi_last_to_give_pc(const cm_ref *first, const cm_ref *end)
{
    while (end != first)
        if (cmi_ref_gives_pc(--end))
            return end;
    return NULL;
}

/* CM_ERROR_ARGUMENT naming the first with an unknown kind or flag, or a core past `cores`. */
cm_status cmi_refs_check(const cm_ref *refs, size_t count, unsigned cores);

#endif
