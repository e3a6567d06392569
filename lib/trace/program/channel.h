/* The library's end of the ring. */
#ifndef CMI_TRACE_PROGRAM_CHANNEL_H
#define CMI_TRACE_PROGRAM_CHANNEL_H

#include "trace/program/ring/ring.h"

enum {
    CMI_CHANNEL_PATH_SIZE = 64
};

/* A zeroed struct is closed. */
typedef struct cmi_channel {
    ring *shared;
    int file;
    uint32_t taken; /* chunks; all but the last are released */
    uint32_t released;
    bool took_open_chunk;
} cmi_channel;

/* A path by which another process can open one of our descriptors, without inheriting it. */
cm_status cmi_path_of_descriptor(int descriptor, char path[static CMI_CHANNEL_PATH_SIZE]);

cm_status cmi_channel_open(cmi_channel *channel, char path[static CMI_CHANNEL_PATH_SIZE]);
void cmi_channel_close(cmi_channel *channel);

/*
 * Releases the last chunk, and gives the next, or null if there is none yet. `tracer_is_gone` must
 * have been found out before this call.
 */
const ring_chunk *cmi_channel_take(cmi_channel *channel, bool tracer_is_gone);

/* Sleeps until many chunks are ready, or for a few milliseconds. */
void cmi_channel_wait(cmi_channel *channel);

#endif
