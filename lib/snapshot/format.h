/* The sections of a snapshot file, in their order. docs/snapshot-format.md specifies each. */
#ifndef CMI_SNAPSHOT_FORMAT_H
#define CMI_SNAPSHOT_FORMAT_H

#define CMI_SECTION_CONFIG    "CONF"
#define CMI_SECTION_WINDOW    "WNDW"
#define CMI_SECTION_ORIGIN    "orig"
#define CMI_SECTION_HOST      "host"
#define CMI_SECTION_COUNTERS  "CNTR"
#define CMI_SECTION_LINES     "LINE"
#define CMI_SECTION_PREFETCH  "pref"
#define CMI_SECTION_SEEN      "SEEN"
#define CMI_SECTION_FRAMES    "FRAM"
#define CMI_SECTION_PCS       "LSPC"
#define CMI_SECTION_JOURNAL   "JRNL"
#define CMI_SECTION_SUMMARY   "smry"
#define CMI_SECTION_BRANCHES  "BRCH"
#define CMI_SECTION_PREDICTOR "PRED"
#define CMI_SECTION_STREAM    "BSTR"

/* Those that an older version skips. */
#define CMI_OPTIONAL_SECTIONS                                                                      \
    CMI_SECTION_ORIGIN, CMI_SECTION_PREFETCH, CMI_SECTION_HOST, CMI_SECTION_SUMMARY

enum {
    CMI_WINDOW_PLACED = 1,
    CMI_WINDOW_USED = 2,
    CMI_WINDOW_RESET = 4,
    CMI_WINDOW_SUMMARY = 8
};

#endif
