/* Finds the references behind a few of a batch's keys, so that the others need carry nothing. */
#ifndef CMI_BLOCK_KEY_ORIGIN_H
#define CMI_BLOCK_KEY_ORIGIN_H

#include "block/keys.h"

/* It starts with only `keys` set, and moves forward. */
typedef struct cmi_key_walk {
    const cmi_keys *keys;
    size_t block;
    size_t first_key; /* of that block, but for second lines */
    size_t straddles; /* that are behind */
    size_t searched;  /* blocks, of which `pc` is the last reference to give a PC */
    const cm_ref *pc; /* null if none has */
} cmi_key_walk;

typedef struct cmi_key_origin {
    const cm_ref *access; /* as the table has it, which may be without its address */
    const cm_ref *pc;     /* null if that came before these keys */
} cmi_key_origin;

cmi_key_origin cmi_key_walk_to(cmi_key_walk *walk, size_t key);

/* The last of all the references to give a PC; or null. */
const cm_ref *cmi_key_walk_finish(cmi_key_walk *walk);

#endif
