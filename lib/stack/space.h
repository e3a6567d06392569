/* What a sweep needs of a space beyond its public interface. */
#ifndef CMI_STACK_SPACE_H
#define CMI_STACK_SPACE_H

#include <cachemerge/space.h>

/* The stream that was asked for. Under any but CM_STREAM_ALL, the other is left out on purpose. */
cm_stream cmi_space_stream(const cm_space *space);

#endif
