/**
 * @file
 * Snapshots: the whole state of a hierarchy, frozen. A snapshot never changes, so every call that
 * only reads one is thread-safe. docs/snapshot-format.md specifies the file.
 */
#ifndef CACHEMERGE_SNAPSHOT_H
#define CACHEMERGE_SNAPSHOT_H

#include "hierarchy.h"

CM_BEGIN_DECLS

/** Lines, replacement state, counters, window, and journal or summary. */
typedef struct cm_snapshot cm_snapshot;

/** Collects a host's own lines into a snapshot. One thread at a time may use it. */
typedef struct cm_builder cm_builder;

/** The bits of cm_line::flags. */
typedef enum cm_line_flag {
    CM_LINE_DIRTY = 0x1,       /**< Newer than the level below. */
    CM_LINE_WRITABLE = 0x2,    /**< Under the gem5 protocols: may be written without asking. */
    CM_LINE_PREFETCHED = 0x4,  /**< Under `prefetch=tagged`: prefetched and not used since. */
    CM_LINE_INVALIDATED = 0x8, /**< Alone: no line, but a way that is not cold. */
    CM_LINE_UNUSED = 0x40      /**< Only in a ::cm_way: prefetched, and not used since. */
} cm_line_flag;

/** One line of a cache. The layout is fixed at 24 bytes. */
typedef struct cm_line {
    uint64_t address;  /**< Its first byte: physical in a cache, virtual in a TLB. */
    uint32_t set;      /**< Its set. cm_builder_add() ignores this. */
    uint32_t rank;     /**< The older lines in that set. cm_builder_add() ignores this too. */
    uint16_t core;     /**< The core whose cache holds it; 0 in a shared cache. */
    uint16_t flags;    /**< ::cm_line_flag bits. */
    uint32_t reserved; /**< Zero. */
} cm_line;

/** One way of a set that has been filled. The layout is fixed at 24 bytes. */
typedef struct cm_way {
    uint64_t address; /**< As in cm_line; 0 under ::CM_LINE_INVALIDATED. */
    uint32_t set;     /**< Its set. A builder reads this only under ::CM_LINE_INVALIDATED. */
    uint32_t way;     /**< Its place in the set, from 0. */
    uint16_t core;    /**< The core whose cache holds it; 0 in a shared cache. */
    uint16_t flags;   /**< ::cm_line_flag bits. */
    uint32_t value;   /**< Under `nru` and the RRIP policies, its prediction; else 0. */
} cm_way;

/** Bytes of the host's that a snapshot carries, such as its prefetcher's tables. Fixed layout. */
typedef struct cm_attachment {
    const char *name; /**< 1 to 255 printable ASCII characters. */
    const void *data; /**< Aligned to 8 where the library gives it. */
    size_t size;      /**< Its bytes. */
} cm_attachment;

/** How one snapshot differs from a reference. */
typedef struct cm_difference {
    size_t struct_size;   /**< Set by ::CM_INIT. */
    uint64_t missing;     /**< Lines that only the reference has. */
    uint64_t extra;       /**< Lines that the reference lacks. */
    uint64_t wrong_dirty; /**< Lines in both, with another dirty bit. */
    uint64_t wrong_order; /**< Lines in both, at another rank among the lines that both have. */
    /** Sets or caches that differ in anything else: policy state, other flags, cold ways. */
    uint64_t wrong_state;
    uint64_t wrong_counters; /**< Counters that differ. */
    bool equal;              /**< Whether all of the above are zero. */
} cm_difference;

/**
 * Freezes the state of @p h, which can go on warming.
 * @param h The hierarchy.
 * @param[out] out The snapshot; release it with cm_snapshot_free().
 * @return An earlier fault of @p h.
 */
CM_API cm_status cm_snapshot_take(const cm_hierarchy *h, cm_snapshot **out);

/** Releases a snapshot. Null is allowed. */
CM_API void cm_snapshot_free(cm_snapshot *snapshot);

/**
 * Replaces the state, counters and window of @p h with those of @p snapshot, which is not kept.
 * If @p h keeps a journal or a summary, it continues the snapshot's. Not thread-safe for @p h.
 * @return ::CM_ERROR_MISMATCH if the configurations differ in more than latencies. That is more
 *         than cm_config_match() asks: the seed, TLBs and `classify` shape the state that goes on.
 */
CM_API cm_status cm_hierarchy_restore(cm_hierarchy *h, const cm_snapshot *snapshot);

/** Gives the configuration, which @p snapshot owns; null if @p snapshot is null. */
CM_API const cm_config *cm_snapshot_config(const cm_snapshot *snapshot);

/** As cm_hierarchy_window(), with the same errors. */
CM_API cm_status cm_snapshot_window(const cm_snapshot *snapshot, cm_window *window);

/** As cm_hierarchy_counters(), with the same errors. */
CM_API cm_status cm_snapshot_counters(const cm_snapshot *snapshot, const char *cache, uint32_t core,
                                      cm_counters *counters);

/** As cm_hierarchy_fill(), with the same errors. */
CM_API cm_status cm_snapshot_fill(const cm_snapshot *snapshot, const char *cache, uint32_t core,
                                  cm_fill *fill);

/**
 * Lists a cache's lines by core, then by set, each set oldest first. docs/caches.md says what
 * "oldest" means for each policy.
 * @param snapshot The snapshot.
 * @param cache The cache's name.
 * @param core A core, or ::CM_ALL_CORES.
 * @param[out] lines An array; release it with cm_free().
 * @param[out] count Its length.
 * @return ::CM_ERROR_ARGUMENT for an unknown cache or core.
 */
CM_API cm_status cm_snapshot_lines(const cm_snapshot *snapshot, const char *cache, uint32_t core,
                                   cm_line **lines, size_t *count);

/**
 * As cm_snapshot_lines(), in the same order, but with each line's way and value, and with the ways
 * that were invalidated. Release @p ways with cm_free().
 */
CM_API cm_status cm_snapshot_ways(const cm_snapshot *snapshot, const char *cache, uint32_t core,
                                  cm_way **ways, size_t *count);

/**
 * Gives what one cache's policy knows besides its ways, such as its generator, DRRIP's selector, or
 * a host policy's bytes. docs/snapshot-format.md has the layout.
 * @param snapshot The snapshot.
 * @param cache The cache's name.
 * @param core Its core.
 * @param[out] data The bytes; release them with cm_free().
 * @param[out] size Their number.
 * @return ::CM_ERROR_ARGUMENT for an unknown cache or core, or if @p core selects several caches.
 */
CM_API cm_status cm_snapshot_policy_state(const cm_snapshot *snapshot, const char *cache,
                                          uint32_t core, void **data, size_t *size);

/**
 * Copies a snapshot, with these attachments in place of any that it had. They stand for the end of
 * its window, so files and cm_retarget() keep them, a merge keeps those of its last window alone,
 * and a hierarchy keeps none. cm_snapshot_compare() ignores them.
 * @param snapshot The original.
 * @param attachments Copied; the caller may release them.
 * @param count At most 1,024, with 1 GiB in all.
 * @param[out] out The copy; release it with cm_snapshot_free().
 * @return ::CM_ERROR_ARGUMENT for a bad or repeated name; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_snapshot_attach(const cm_snapshot *snapshot, const cm_attachment *attachments,
                                    size_t count, cm_snapshot **out);

/**
 * Lists the attachments in the order that they were given. @p snapshot owns the list and the bytes.
 * @return ::CM_ERROR_ARGUMENT for a null argument.
 */
CM_API cm_status cm_snapshot_attachments(const cm_snapshot *snapshot,
                                         const cm_attachment **attachments, size_t *count);

/**
 * Counts how @p snapshot differs from @p reference in the cache named @p cache, over all cores.
 * A null @p cache compares every cache, the page mapping, and the counts of instructions and
 * references. Journals, summaries and where the windows lie are not compared.
 * @return ::CM_ERROR_MISMATCH if the configurations differ in more than latencies.
 */
CM_API cm_status cm_snapshot_compare(const cm_snapshot *snapshot, const cm_snapshot *reference,
                                     const char *cache, cm_difference *difference);

/**
 * Writes a snapshot file. It appears whole or not at all: on failure an old file stays.
 * @return ::CM_ERROR_IO; ::CM_ERROR_ARGUMENT if @p path is a native trace, or an input (output.h).
 */
CM_API cm_status cm_snapshot_save(const cm_snapshot *snapshot, const char *path);

/**
 * Reads a snapshot file.
 * @param path The file.
 * @param[out] out The snapshot; release it with cm_snapshot_free().
 * @return ::CM_ERROR_IO; ::CM_ERROR_FORMAT with the byte offset of the damage;
 *         ::CM_ERROR_UNSUPPORTED for a later format version.
 */
CM_API cm_status cm_snapshot_load(const char *path, cm_snapshot **out);

/**
 * Encodes a snapshot in memory, with the bytes that its file would have.
 * @param snapshot The snapshot.
 * @param[out] data The bytes; release them with cm_free().
 * @param[out] size Their number.
 * @return ::CM_ERROR_MEMORY.
 */
CM_API cm_status cm_snapshot_encode(const cm_snapshot *snapshot, void **data, size_t *size);

/** As cm_snapshot_load(), from @p size bytes at @p data, which are not kept. */
CM_API cm_status cm_snapshot_decode(const void *data, size_t size, cm_snapshot **out);

/**
 * Starts a snapshot with empty caches, for a host to fill. Thread-safe.
 * @param config Copied; the caller may release it.
 * @param[out] out The builder; release it with cm_builder_free().
 * @return ::CM_ERROR_CONFIG if a host policy has no callbacks, or if addresses are translated by
 *         first touch: a host's lines come without that mapping.
 */
CM_API cm_status cm_builder_new(const cm_config *config, cm_builder **out);

/**
 * Adds lines to the cache named @p cache, each as the newest of its set: give them oldest first.
 * @return ::CM_ERROR_ARGUMENT naming the first line that is present already, does not fit its set,
 *         has an unknown core or flag, or sets `reserved`. The lines before that one stay added.
 */
CM_API cm_status cm_builder_add(cm_builder *builder, const char *cache, const cm_line *lines,
                                size_t count);

/**
 * As cm_builder_add(), but each line takes the way and the value that it is given. Lower ways that
 * get no line count as invalidated. Under the RRIP policies the order does not matter.
 * @return ::CM_ERROR_ARGUMENT naming the first line that is present already, whose way is taken, or
 *         whose set, way, value, core or flag the cache lacks. The lines before it stay added.
 */
CM_API cm_status cm_builder_add_ways(cm_builder *builder, const char *cache, const cm_way *ways,
                                     size_t count);

/**
 * Gives one cache the bytes of cm_snapshot_policy_state(), which are copied. Call it after adding
 * that cache's lines: a set that is still cold keeps no state.
 * @return ::CM_ERROR_ARGUMENT as that function does, or if @p size is not the policy's.
 */
CM_API cm_status cm_builder_set_policy_state(cm_builder *builder, const char *cache, uint32_t core,
                                             const void *data, size_t size);

/**
 * Says that the lines were warmed over the instructions [@p start, @p end).
 * @return ::CM_ERROR_ARGUMENT if @p end is before @p start.
 */
CM_API cm_status cm_builder_place(cm_builder *builder, uint64_t start, uint64_t end);

/**
 * Makes a snapshot of the lines so far, with zero counters and no journal. The builder can go on.
 * A line loses ::CM_LINE_WRITABLE if a cache that snoops its own has the line too.
 * @param builder The builder.
 * @param[out] out The snapshot; release it with cm_snapshot_free().
 * @return ::CM_ERROR_MEMORY.
 */
CM_API cm_status cm_builder_snapshot(const cm_builder *builder, cm_snapshot **out);

/** Releases a builder. Null is allowed. */
CM_API void cm_builder_free(cm_builder *builder);

CM_END_DECLS

#endif
