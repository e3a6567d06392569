/* What the tool needs of Valgrind's core that the installed headers do not declare. */
#ifndef EXAMPLES_VALGRIND_CORE_H
#define EXAMPLES_VALGRIND_CORE_H

#include "pub_tool_basics.h"
#include "pub_tool_vki.h"

extern Bool VG_(clo_trace_children);

SysRes VG_(am_shared_mmap_file_float_valgrind)(SizeT length, UInt protection, Int descriptor,
                                               Off64T offset);

SysRes VG_(do_syscall)(UWord number, RegWord a, RegWord b, RegWord c, RegWord d, RegWord e,
                       RegWord f, RegWord g, RegWord h);

#endif
