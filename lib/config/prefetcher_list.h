/*
 * The built-in prefetchers: ROW(enumerator, name, default distance, default degree, needs PCs). A
 * degree of 0 means that it takes none. A file in lib/cache/prefetcher defines cmi_prefetcher_NAME.
 */
#ifndef CMI_CONFIG_PREFETCHER_LIST_H
#define CMI_CONFIG_PREFETCHER_LIST_H

#define CMI_PREFETCHER_LIST(ROW)                                                                   \
    ROW(ALWAYS, always, 1, 0, false)                                                               \
    ROW(ON_MISS, miss, 1, 0, false)                                                                \
    ROW(TAGGED, tagged, 1, 0, false)                                                               \
    ROW(STRIDE, stride, 1, 1, true)                                                                \
    ROW(STREAM, stream, 16, 2, false)

#define CMI_PREFETCHER_ENUMERATOR(id, name, distance, degree, needs_pcs) CMI_PREFETCH_##id,

typedef enum cmi_prefetcher {
    CMI_PREFETCH_NEVER,
    CMI_PREFETCHER_LIST(CMI_PREFETCHER_ENUMERATOR) CMI_PREFETCH_HOST
} cmi_prefetcher;

#endif
