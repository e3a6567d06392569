/**
 * @file
 * The memory reference, which traces yield and hierarchies consume.
 */
#ifndef CACHEMERGE_REF_H
#define CACHEMERGE_REF_H

#include "base.h"

/** What a reference does. */
typedef enum cm_kind {
    CM_READ = 0,          /**< A data read. */
    CM_WRITE = 1,         /**< A data write. */
    CM_FETCH = 2,         /**< An instruction fetch. */
    CM_PREFETCH = 3,      /**< A software prefetch into the data side. */
    CM_PREFETCH_CODE = 4, /**< A software prefetch into the instruction side. */
    CM_CLEAN = 5,         /**< Writes dirty lines back to memory and keeps them, in every cache. */
    CM_INVALIDATE = 6,    /**< Drops lines from every cache; dirty data is lost. */
    CM_FLUSH = 7,         /**< Cleans, then invalidates. */
    CM_MARK = 8           /**< Touches no cache; it carries instructions, branch flags and a PC. */
} cm_kind;

/** The bits of cm_ref::flags. A branch is a fetch (or a mark) with a branch type. */
typedef enum cm_ref_flag {
    CM_BRANCH_CONDITIONAL = 0x01,   /**< Branch type: a conditional jump. */
    CM_BRANCH_JUMP = 0x02,          /**< Branch type: a direct jump. */
    CM_BRANCH_INDIRECT_JUMP = 0x03, /**< Branch type: an indirect jump. */
    CM_BRANCH_CALL = 0x04,          /**< Branch type: a direct call. */
    CM_BRANCH_INDIRECT_CALL = 0x05, /**< Branch type: an indirect call. */
    CM_BRANCH_RETURN = 0x06,        /**< Branch type: a return. */
    CM_BRANCH_OTHER = 0x07,         /**< Branch type: another, or not known. */
    CM_BRANCH_TYPE_MASK = 0x07,     /**< The bits that hold the branch type; zero if no branch. */
    CM_BRANCH_TAKEN = 0x08,         /**< The branch was taken. */
    CM_REF_NO_PREFETCH = 0x10,      /**< A read or fetch that starts no hardware prefetch. */
    CM_REF_ALL_LINES = 0x20         /**< A clean, invalidate or flush of every line. */
} cm_ref_flag;

/**
 * One reference. The layout is fixed at 16 bytes. Its PC is the address of its core's latest fetch
 * or mark, so a source without fetches gives PCs by a ::CM_MARK before each access.
 */
typedef struct cm_ref {
    uint64_t address;      /**< The first byte. Every value is legal. */
    uint16_t size;         /**< Bytes; 0 counts as 1. Split at line boundaries; never wraps. */
    uint16_t instructions; /**< Instructions that begin here: 1 on a fetch, 0 on its data. */
    uint16_t core;         /**< The issuing core, from 0. */
    uint8_t kind;          /**< A ::cm_kind. */
    uint8_t flags;         /**< ::cm_ref_flag bits. The two highest are reserved and must be 0. */
} cm_ref;

#endif
