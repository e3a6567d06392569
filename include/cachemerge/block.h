/**
 * @file
 * Blocks: straight-line code that is described once, and then run by its number.
 *
 * An execution-driven simulator or a tracer describes each block when it translates it. From then
 * on it gives only the block's number and its data addresses. The results are those of the same
 * references given one by one, and come sooner. Blocks and references may be mixed freely.
 */
#ifndef CACHEMERGE_BLOCK_H
#define CACHEMERGE_BLOCK_H

#include "hierarchy.h"
#include "writer.h"

CM_BEGIN_DECLS

/** A table of blocks. It keeps what its users work out, so one thread at a time may use it. */
typedef struct cm_blocks cm_blocks;

/** The most references in one block. */
#define CM_MAX_BLOCK_LENGTH 2048

/** The most references in all the blocks of a table. */
#define CM_MAX_BLOCK_TABLE (1 << 25)

/** Blocks that one core ran, in order. The arrays stay the caller's, and are not kept. */
typedef struct cm_block_batch {
    size_t struct_size;      /**< Set by ::CM_INIT. */
    const uint32_t *numbers; /**< The blocks, by the numbers from cm_blocks_add(). */
    size_t count;            /**< The length of @ref numbers. */
    /** An address for each reference that ran, other than a fetch or a mark. */
    const uint64_t *addresses;
    size_t address_count; /**< The length of @ref addresses. */
    uint32_t core;        /**< The core that ran them, from 0. */
    /** If the last block was left early, as by a fault, its references that ran; otherwise 0. */
    uint32_t last_length;
} cm_block_batch;

/**
 * Makes an empty table. Thread-safe.
 * @param[out] out The table; release it with cm_blocks_free().
 * @return ::CM_ERROR_MEMORY.
 */
CM_API cm_status cm_blocks_new(cm_blocks **out);

/** Releases a table. Null is allowed. What was warmed or written from it does not need it. */
CM_API void cm_blocks_free(cm_blocks *blocks);

/**
 * Describes a block. Code with several exits, or whose branch is taken at times, is one block for
 * each way through it. Not thread-safe.
 * @param blocks The table.
 * @param refs The block's references in program order, which are copied. A fetch or a mark has its
 *             address; the address of any other kind, and every core, is ignored.
 * @param count From 1 to ::CM_MAX_BLOCK_LENGTH.
 * @param[out] number The block's number. They count from 0. May be null.
 * @return ::CM_ERROR_ARGUMENT for no references, or a bad kind or flag; ::CM_ERROR_LIMIT for too
 *         many, here or in the table; ::CM_ERROR_MEMORY. The table is then as it was.
 */
CM_API cm_status cm_blocks_add(cm_blocks *blocks, const cm_ref *refs, size_t count,
                               uint32_t *number);

/**
 * Gives the references that a batch stands for, for a call that takes only those. Not thread-safe.
 * @param blocks The table.
 * @param batch The blocks that ran.
 * @param[out] refs Room for @p capacity references; null to learn only their number.
 * @param capacity Ignored if @p refs is null.
 * @param[out] count The number of references.
 * @return ::CM_ERROR_ARGUMENT naming a block that is not in the table, or if the batch has too few
 *         or too many addresses, or @p capacity is too small.
 */
CM_API cm_status cm_blocks_expand(cm_blocks *blocks, const cm_block_batch *batch, cm_ref *refs,
                                  size_t capacity, size_t *count);

/**
 * As cm_warm(), for blocks. A few hundred in a batch give full speed. Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT for a bad batch, as cm_blocks_expand(), or a core that @p h lacks,
 *         in which case nothing is applied; otherwise as cm_warm().
 */
CM_API cm_status cm_warm_blocks(cm_hierarchy *h, cm_blocks *blocks, const cm_block_batch *batch);

/**
 * As cm_writer_write(), for blocks. The bytes of a `.cmt` may depend on where batches end; the
 * references that it holds do not. Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT for a bad batch, as cm_blocks_expand(), in which case nothing is
 *         written; otherwise as cm_writer_write().
 */
CM_API cm_status cm_writer_write_blocks(cm_writer *writer, cm_blocks *blocks,
                                        const cm_block_batch *batch);

CM_END_DECLS

#endif
