/* The m5.cpt of a small gem5 checkpoint in syscall emulation, with one core and one store. */
#ifndef TESTS_SUPPORT_GEM5_CHECKPOINT_H
#define TESTS_SUPPORT_GEM5_CHECKPOINT_H

#define GEM5_STORE_FILE "system.physmem.store0.pmem"
#define GEM5_STORE_SIZE 8192

#define GEM5_INDEX                                                                                 \
    "## a comment\n"                                                                               \
    "[system.workload.mempools.pool0]\npage_shift=12\nstart_page=0\ntotal_pages=2\n"               \
    "[system.cpu.xc.0]\n_status=1\n"                                                               \
    "[system.physmem]\nnbr_of_stores=1\n"                                                          \
    "[system.physmem.store0]\nfilename=" GEM5_STORE_FILE "\nrange_size=8192\n"                     \
    "[root.globals]\ncurTick=5000\nversion_tags=cpu-pid ruby-block-size-bytes\n"

#endif
