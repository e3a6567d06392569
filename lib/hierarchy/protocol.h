/* The parts of the protocols that lie outside their steps. docs/caches.md states the rules. */
#ifndef CMI_HIERARCHY_PROTOCOL_H
#define CMI_HIERARCHY_PROTOCOL_H

#include "hierarchy/node.h"
#include "hierarchy/tap.h"

/* Gives `node`, or memory if that is null, `request->detail` bytes that may span its lines. */
cmi_reply cmi_plain_deliver(cmi_back *back, cmi_node *node, const cmi_event *request);

/* Has the other cores act before a first-level access that missed, or that writes. */
void cmi_plain_snoop(cmi_back *back, const cmi_event *request);

/* Whether a private cache may prefetch a line, where cores snoop. If so, notes the sharer. */
bool cmi_plain_may_prefetch(cmi_back *back, const cmi_node *node, uint64_t address);

/* Drops a line from the exclusive levels below `node`, and tells whether it was dirty there. */
bool cmi_take_from_exclusive_levels(const cmi_node *node, uint64_t address);

/* The step, and the clean of one line, for a cache that tracks sub-blocks. */
cmi_step_fn cmi_sub_blocks_step;
void cmi_sub_blocks_clean(cmi_back *back, cmi_node *node, cmi_spot spot);

/* Each sends on a line that `node` has just cleaned and counted. */
void cmi_plain_write_back(cmi_back *back, const cmi_node *node, cmi_node *to, uint64_t address);
void cmi_gem5_write_back(cmi_back *back, cmi_node *node, uint64_t address);

/*
 * Under the gem5 protocols, takes write permission from each line that a cache on another branch
 * also has. The front relies on that rule, and lines that did not come by events may break it.
 */
void cmi_gem5_make_coherent(cmi_back *back);

/* Cleans, invalidates or both, as the CMI_EVENT_ bits in `code` say, the bytes first to last. */
void cmi_maintain(cmi_back *back, uint32_t code, uint64_t first, uint64_t last);

#endif
