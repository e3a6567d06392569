/**
 * @file
 * A hierarchy's configuration, parsed from text such as `l1i=32K:8,l1d=32K:8,l2=2M:8`.
 * docs/configuration.md gives the grammar.
 */
#ifndef CACHEMERGE_CONFIG_H
#define CACHEMERGE_CONFIG_H

#include "base.h"

CM_BEGIN_DECLS

/** A parsed and validated configuration. */
typedef struct cm_config cm_config;

/** What holds for a configuration as a whole. */
typedef struct cm_config_info {
    size_t struct_size;      /**< Set by ::CM_INIT. */
    const char *protocol;    /**< "plain", "gem5" or "gem5-2016"; static. */
    uint64_t page_size;      /**< Bytes in a page, for address translation. */
    uint32_t cores;          /**< Cores, from 1 to 256. */
    uint32_t levels;         /**< Cache levels, from 1 to 4. */
    uint32_t caches;         /**< Named caches and TLBs; cm_config_cache() describes each. */
    uint32_t memory_latency; /**< Cycles for an access that memory serves. */
    bool classify;           /**< Whether misses are classified. */
    /** The branch predictor's name, which lives as long as the configuration; null if none. */
    const char *predictor;
    uint64_t mispredict_latency; /**< Cycles that a mispredicted branch costs. */
} cm_config_info;

/** One named cache or TLB. Its texts live as long as the configuration. */
typedef struct cm_cache_info {
    size_t struct_size;      /**< Set by ::CM_INIT. */
    const char *name;        /**< Such as "l1d" or "stlb". */
    const char *policy;      /**< The replacement policy's name. */
    const char *inclusion;   /**< "inclusive", "exclusive" or "neither". */
    const char *prefetch;    /**< The prefetcher's name, or "none". */
    uint64_t size;           /**< Bytes that one instance covers. */
    uint64_t line_size;      /**< Bytes in a line; for a TLB, in a page. */
    uint64_t sets;           /**< Sets in one instance, over all its slices. */
    uint32_t ways;           /**< Lines in a set. */
    uint32_t level;          /**< From 1, counted apart for caches and TLBs. */
    uint32_t instances;      /**< The number of cores if private, else 1. */
    uint32_t latency;        /**< Cycles for an access that this cache serves. */
    bool is_tlb;             /**< Whether it holds pages. */
    bool serves_code;        /**< Whether fetches reach it. */
    bool serves_data;        /**< Whether reads and writes reach it. */
    bool write_through;      /**< Whether writes are passed down at once. */
    bool no_allocate;        /**< Whether a write miss takes no line. */
    bool writeback_clean;    /**< Whether clean victims are sent down too. */
    bool ignores_write_hits; /**< Whether a write hit leaves the replacement state as it is. */
} cm_cache_info;

/** A named specification. Its texts are static; cm_config_parse() of the name gives its caches. */
typedef struct cm_preset_info {
    size_t struct_size; /**< Set by ::CM_INIT. */
    const char *name;   /**< Such as "champsim". */
    const char *source; /**< Where its figures come from, in UTF-8. */
} cm_preset_info;

/**
 * Parses a specification. Thread-safe.
 * @param spec The text; `#` starts a comment. Null gives the default hierarchy.
 * @param[out] out The configuration; release it with cm_config_free().
 * @return ::CM_ERROR_CONFIG or ::CM_ERROR_LIMIT, naming the item at fault; ::CM_ERROR_UNSUPPORTED
 *         for the preset `host` on a system that does not report its caches.
 */
CM_API cm_status cm_config_parse(const char *spec, cm_config **out);

/**
 * Reads a file: a specification, gem5's `config.ini` or `config.json`, or ChampSim's JSON. The
 * content tells which. Show the user each cm_config_warning() afterwards. Thread-safe.
 * @param path The file, in UTF-8 or UTF-16; "-" is standard input. A specification has at most
 *             1 MiB, and the others 64 MiB.
 * @param[out] out The configuration; release it with cm_config_free().
 * @return As cm_config_parse(), with the file and the place in the message; ::CM_ERROR_IO;
 *         ::CM_ERROR_UNSUPPORTED for Ruby, for cores that differ, and for JSON if this build lacks
 *         Jansson.
 */
CM_API cm_status cm_config_load(const char *path, cm_config **out);

/**
 * Names something in another simulator's file that has no counterpart here, and what became of it.
 * Thread-safe.
 * @param config From cm_config_load().
 * @param index Counted from 0.
 * @return Text owned by @p config; null past the last.
 */
CM_API const char *cm_config_warning(const cm_config *config, size_t index);

/** Releases a configuration. Null is allowed. Objects made from it keep their own copy. */
CM_API void cm_config_free(cm_config *config);

/**
 * Gives the canonical text, which parses back to the same configuration. Thread-safe.
 * @return Text owned by @p config; empty if @p config is null.
 */
CM_API const char *cm_config_text(const cm_config *config);

/**
 * Describes the configuration as a whole. Thread-safe.
 * @return ::CM_ERROR_ARGUMENT if `info->struct_size` is not set.
 */
CM_API cm_status cm_config_describe(const cm_config *config, cm_config_info *info);

/**
 * Describes the cache at @p index: caches from the top down, instruction side first, then TLBs.
 * Thread-safe.
 * @return ::CM_ERROR_ARGUMENT if @p index is not below cm_config_info::caches.
 */
CM_API cm_status cm_config_cache(const cm_config *config, size_t index, cm_cache_info *info);

/**
 * Checks that lines warmed under @p config, such as a snapshot's, belong in the caches that a host
 * describes as @p wanted. The cores, the protocol, the translation and every option of every cache
 * must agree. TLBs, predictors, latencies, the seed and `classify` may differ: a host that copies
 * the lines into its own caches has no use for them. cm_hierarchy_restore() is stricter, since it
 * goes on with the same run; it accepts any hierarchy made from cm_snapshot_config(). Thread-safe.
 * @return ::CM_ERROR_MISMATCH, naming the first cache or setting that differs.
 */
CM_API cm_status cm_config_match(const cm_config *config, const cm_config *wanted);

/** Gives the number of presets. Thread-safe. */
CM_API size_t cm_preset_count(void);

/**
 * Describes the preset at @p index. Thread-safe.
 * @return ::CM_ERROR_ARGUMENT if @p index is not below cm_preset_count().
 */
CM_API cm_status cm_preset_describe(size_t index, cm_preset_info *info);

CM_END_DECLS

#endif
