/* A host's named bytes. They never change, so states share them. */
#ifndef CMI_HIERARCHY_ATTACHMENTS_H
#define CMI_HIERARCHY_ATTACHMENTS_H

#include <stdatomic.h>
#include <stdlib.h>

#include <cachemerge/snapshot.h>

/* One allocation: the bytes and names follow the items. */
typedef struct cmi_attachments {
    atomic_size_t holders;
    size_t count;
    cm_attachment items[];
} cmi_attachments;

/* Lets go of `*held`, and holds `next` in its place. Either may be null. */
static inline void cmi_attachments_hold(cmi_attachments **held, cmi_attachments *next)
{
    if (next)
        atomic_fetch_add(&next->holders, 1);
    if (*held && atomic_fetch_sub(&(*held)->holders, 1) == 1)
        free(*held);
    *held = next;
}

#endif
