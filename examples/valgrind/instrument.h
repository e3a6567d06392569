/* Adds to a superblock the stores that log it. */
#ifndef EXAMPLES_VALGRIND_INSTRUMENT_H
#define EXAMPLES_VALGRIND_INSTRUMENT_H

#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

IRSB *instrument_superblock(const IRSB *in);

#endif
