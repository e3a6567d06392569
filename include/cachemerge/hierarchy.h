/**
 * @file
 * A live hierarchy of caches and TLBs: warm it, access it, read its counters.
 *
 * Four faults can strike in the middle of a call: memory runs out in a table that grows with the
 * footprint (`classify`, `translate=first-touch`), a host's callback gives an answer that cannot
 * be, `opt` gets a reference that it has not foreseen, or a replayed journal contradicts itself.
 * The state is then unusable, so every later call that reads or advances it returns the same error,
 * until cm_hierarchy_reset() or cm_hierarchy_restore().
 */
#ifndef CACHEMERGE_HIERARCHY_H
#define CACHEMERGE_HIERARCHY_H

#include "config.h"
#include "ref.h"

CM_BEGIN_DECLS

/** A hierarchy. One thread at a time may change it. */
typedef struct cm_hierarchy cm_hierarchy;

/** Selects every instance of a private cache, where a call takes a core. */
#define CM_ALL_CORES UINT32_MAX

/** The level of an access that no cache served; for TLBs, a page walk. */
#define CM_LEVEL_MEMORY 255

/** A journal budget that suits most uses: 1 GiB, some 250 million first-level misses. */
#define CM_DEFAULT_JOURNAL_BUDGET ((uint64_t)1 << 30)

/**
 * What happened to one reference; if it spans lines, to the piece that went furthest. The layout
 * is fixed at 8 bytes. Levels count from 1, and are 0 if the reference was no access.
 */
typedef struct cm_outcome {
    uint8_t level;            /**< The cache level that served it, or ::CM_LEVEL_MEMORY. */
    uint8_t optimistic_level; /**< The level that would have, if cold misses were hits. */
    uint8_t cold;             /**< 1 if it missed in a set that still had a never-filled way. */
    uint8_t tlb_level;        /**< The TLB level that held its page, or ::CM_LEVEL_MEMORY. */
    uint8_t reserved[4];      /**< Written as zero. */
} cm_outcome;

/** What one cache has counted. docs/caches.md defines each count for each protocol. */
typedef struct cm_counters {
    size_t struct_size;         /**< Set by ::CM_INIT. */
    uint64_t accesses;          /**< Demand accesses, after splitting at line boundaries. */
    uint64_t misses;            /**< Accesses that missed. */
    uint64_t writes;            /**< Accesses that were writes. */
    uint64_t write_misses;      /**< Writes that missed. */
    uint64_t cold_misses;       /**< Misses in a set that still had a never-filled way. */
    uint64_t evictions;         /**< Lines that were replaced. */
    uint64_t invalidations;     /**< Lines that were removed in any other way. */
    uint64_t writebacks;        /**< Dirty lines sent down. */
    uint64_t bytes_read;        /**< Bytes asked of the level below. */
    uint64_t bytes_written;     /**< Bytes sent to the level below. */
    uint64_t prefetches;        /**< Lookups by this cache's prefetcher or a software prefetch. */
    uint64_t prefetch_misses;   /**< Prefetches that brought in a line. */
    uint64_t compulsory;        /**< Under `classify`: misses on a line never asked for before. */
    uint64_t capacity;          /**< Under `classify`: other misses if fully associative too. */
    uint64_t conflict;          /**< Under `classify`: the remaining misses. */
    uint64_t useful_prefetches; /**< With a prefetcher: prefetched lines that were then used. */
    uint64_t unused_prefetches; /**< With a prefetcher: those that were evicted before any use. */
} cm_counters;

/** How full one cache is. */
typedef struct cm_fill {
    size_t struct_size; /**< Set by ::CM_INIT. */
    uint64_t lines;     /**< Lines that it can hold. */
    uint64_t valid;     /**< Lines that it holds; `valid / lines` is the fill level. */
    uint64_t cold;      /**< Ways that were never filled. An invalidated way is not cold. */
    uint64_t sets;      /**< All its sets. */
    uint64_t cold_sets; /**< Sets that have a never-filled way. */
} cm_fill;

/** Whether a state has a journal. With that or a summary, it can be the late side of a merge. */
typedef enum cm_journal_state {
    CM_JOURNAL_NONE = 0,       /**< No journal was kept for some or all of the window. */
    CM_JOURNAL_KEPT = 1,       /**< The journal covers the whole window. */
    CM_JOURNAL_OVER_BUDGET = 2 /**< It outgrew its budget, or memory; a summary may be left. */
} cm_journal_state;

/** The bits of cm_window::caveats: why a state is not that of one continuous run. */
typedef enum cm_caveat {
    CM_CAVEAT_APPROXIMATE = 0x1, /**< A state merge, or a warm-up that skips references, made it. */
    CM_CAVEAT_MIXED = 0x2,       /**< Its parts come from traces that differ in content. */
    /** It skips or repeats instructions. The window's end is true; its start only gives a length.
     */
    CM_CAVEAT_GAP = 0x4
} cm_caveat;

/** What a hierarchy or snapshot has seen. Time is in instructions. */
typedef struct cm_window {
    size_t struct_size;       /**< Set by ::CM_INIT. */
    uint64_t start;           /**< The first instruction; 0 if the window is not placed. */
    uint64_t end;             /**< One past the last. */
    uint64_t instructions;    /**< Instructions since the counters were last reset. */
    uint64_t references;      /**< References of every kind since then. */
    uint64_t journal_events;  /**< Events in the journal. */
    uint64_t journal_bytes;   /**< Their encoded size. */
    cm_journal_state journal; /**< Whether there is a journal. */
    bool placed;              /**< Whether the start is known; see cm_hierarchy_place(). */
    /** ::cm_caveat bits, which pass to all that is made of the state. Show them to the user. */
    uint64_t caveats;
    uint64_t summary_bytes; /**< The size of the summary so far. */
    bool has_summary;       /**< Whether there is one; see cm_hierarchy_keep_summary(). */
    bool has_branches; /**< Whether a stream of branches covers the whole window; see branch.h. */
    uint64_t branch_bytes; /**< Its size in memory. A file compresses it further. */
} cm_window;

/**
 * Maps a virtual page to a physical one. Page numbers are addresses divided by the page size.
 * @param context The pointer that was passed with the callback.
 * @param core The core that made the reference.
 * @param page The virtual page's number.
 * @return The physical page's number. Bits that do not fit a 64-bit address are ignored.
 */
typedef uint64_t (*cm_translate_fn)(void *context, uint32_t core, uint64_t page);

/**
 * Makes a cold hierarchy. Thread-safe.
 * @param config Copied; the caller may release it.
 * @param[out] out The hierarchy; release it with cm_hierarchy_free().
 * @return ::CM_ERROR_CONFIG if a host policy has no callbacks; ::CM_ERROR_UNSUPPORTED if the
 *         environment variable `CACHEMERGE_KERNEL` names a kernel that cannot run here.
 */
CM_API cm_status cm_hierarchy_new(const cm_config *config, cm_hierarchy **out);

/**
 * Copies a hierarchy with its counters, journal and callbacks. Thread-safe.
 * @param h The original.
 * @param[out] out The copy; release it with cm_hierarchy_free().
 * @return ::CM_ERROR_MEMORY.
 */
CM_API cm_status cm_hierarchy_clone(const cm_hierarchy *h, cm_hierarchy **out);

/** Releases a hierarchy. Null is allowed. Its snapshots live on. */
CM_API void cm_hierarchy_free(cm_hierarchy *h);

/** Gives the configuration, which @p h owns; null if @p h is null. Thread-safe. */
CM_API const cm_config *cm_hierarchy_config(const cm_hierarchy *h);

/**
 * Starts keeping the journal that cm_merge() and cm_retarget() replay. Past @p budget bytes the
 * journal becomes a summary where it can, or else is dropped; warming goes on. Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT if @p h has already seen references, or @p budget is 0.
 */
CM_API cm_status cm_hierarchy_keep_journal(cm_hierarchy *h, uint64_t budget);

/**
 * Starts keeping a summary, which merges as exactly as a journal, but cannot be retargeted. Its
 * size follows the caches and not the window. Where the first level cannot be summarised, this
 * keeps a journal instead: cm_hierarchy_window() tells which, and docs/merging.md why. Not
 * thread-safe.
 * @param h The hierarchy.
 * @param budget Bytes for the part that does grow: the requests that reach a level which is not
 *        plain LRU, and maintenance. Past that the summary is dropped and warming goes on.
 * @return As cm_hierarchy_keep_journal().
 */
CM_API cm_status cm_hierarchy_keep_summary(cm_hierarchy *h, uint64_t budget);

/**
 * Says which instruction of the trace the hierarchy's window starts at, so that a merge can refuse
 * a gap, an overlap or the wrong order. Windows that are not placed merge unchecked. The window
 * grows by each reference's cm_ref::instructions, and by nothing else. Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT if the window would end past the largest instruction number.
 */
CM_API cm_status cm_hierarchy_place(cm_hierarchy *h, uint64_t start);

/**
 * Has the host translate addresses for the caches; TLBs still see virtual ones. Answers are
 * remembered, so call this again whenever a mapping changes. A null @p translate ends translation.
 * @p context must stay valid while @p h or a clone uses it. Not thread-safe.
 * @return ::CM_ERROR_CONFIG if the configuration translates by first touch, or has lines larger
 *         than its pages.
 */
CM_API cm_status cm_hierarchy_set_translation(cm_hierarchy *h, cm_translate_fn translate,
                                              void *context);

/**
 * Applies @p count references in order. The result does not depend on how a trace is cut into
 * batches; a few thousand references a call give full speed. Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT naming the first reference with an unknown kind, flag or core, in
 *         which case none was applied. ::CM_ERROR_LIMIT if the window now ends past instruction
 *         2^64 - 1; no snapshot can then be taken.
 */
CM_API cm_status cm_warm(cm_hierarchy *h, const cm_ref *refs, size_t count);

/**
 * Applies one reference and tells what happened; @p outcome may be null. Not thread-safe.
 * @return As cm_warm().
 */
CM_API cm_status cm_access(cm_hierarchy *h, const cm_ref *ref, cm_outcome *outcome);

/**
 * Does cm_access() for each of @p count references, filling as many @p outcomes. Not thread-safe.
 * @return As cm_warm().
 */
CM_API cm_status cm_access_batch(cm_hierarchy *h, const cm_ref *refs, size_t count,
                                 cm_outcome *outcomes);

/**
 * Writes every dirty line back to memory, counting the traffic. The lines stay, clean; a
 * ::CM_FLUSH reference with ::CM_REF_ALL_LINES removes them too. Not thread-safe.
 * @return An earlier fault of @p h.
 */
CM_API cm_status cm_hierarchy_flush(cm_hierarchy *h);

/**
 * Makes the hierarchy cold and unplaced, with zero counters. Its journal budget and translation
 * callback stay. Not thread-safe.
 * @return ::CM_ERROR_MEMORY.
 */
CM_API cm_status cm_hierarchy_reset(cm_hierarchy *h);

/**
 * Zeroes the counters and keeps the lines, as at the end of a warm-up. A journal records this, so
 * a merge counts from the same point. Not thread-safe.
 * @return An earlier fault of @p h.
 */
CM_API cm_status cm_hierarchy_reset_counters(cm_hierarchy *h);

/**
 * Reads the counters of the cache named @p cache, for one @p core or summed over ::CM_ALL_CORES.
 * A shared cache has one set of counters, whichever core is named. Thread-safe.
 * @return ::CM_ERROR_ARGUMENT for an unknown cache or core.
 */
CM_API cm_status cm_hierarchy_counters(const cm_hierarchy *h, const char *cache, uint32_t core,
                                       cm_counters *counters);

/**
 * Tells how full a cache is, in constant time. Selects as cm_hierarchy_counters(). Thread-safe.
 * @return ::CM_ERROR_ARGUMENT for an unknown cache or core.
 */
CM_API cm_status cm_hierarchy_fill(const cm_hierarchy *h, const char *cache, uint32_t core,
                                   cm_fill *fill);

/**
 * Describes the window that the hierarchy has seen. Thread-safe.
 * @return ::CM_ERROR_ARGUMENT if `window->struct_size` is not set.
 */
CM_API cm_status cm_hierarchy_window(const cm_hierarchy *h, cm_window *window);

/** Explains one caveat to a user, in static text; null for any other value. Thread-safe. */
CM_API const char *cm_caveat_text(cm_caveat caveat);

/**
 * Names the kernel that warming uses: the best that the processor has, or the one that the
 * environment variable `CACHEMERGE_KERNEL` held when the library first looked. Thread-safe.
 * @return Static text: "portable", "avx2", "avx512" or "neon"; null, with cm_last_error() set, if
 *         the variable names one that cannot run here.
 */
CM_API const char *cm_kernel_name(void);

CM_END_DECLS

#endif
