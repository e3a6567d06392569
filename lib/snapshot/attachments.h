/* The section of a snapshot file that holds a host's named bytes. */
#ifndef CMI_SNAPSHOT_ATTACHMENTS_H
#define CMI_SNAPSHOT_ATTACHMENTS_H

#include "hierarchy/state.h"
#include "snapshot/sections.h"

void cmi_put_attachments(cmi_section_writer *writer, const cmi_state *state);
cm_status cmi_get_attachments(cmi_section_reader *reader, cmi_state *state);

#endif
