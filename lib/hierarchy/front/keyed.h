/* Giving a front keys that were made elsewhere, so that it has nothing to sift. */
#ifndef CMI_HIERARCHY_FRONT_KEYED_H
#define CMI_HIERARCHY_FRONT_KEYED_H

#include "block/keys.h"
#include "hierarchy/front/front.h"

/* Gives the rules that the front's keys follow, or false if it takes only references. */
bool cmi_front_key_rules(const cmi_front *front, cmi_key_rules *rules);

void cmi_front_take_keys(cmi_front *front, cmi_keys *keys);

#endif
