/* The numbers of the native format, which docs/trace-format.md specifies. */
#ifndef CMI_TRACE_NATIVE_LAYOUT_H
#define CMI_TRACE_NATIVE_LAYOUT_H

#include <cachemerge/ref.h>

#include "base/bytes.h"

#define CMI_CMT_MAGIC       "\211CMT\r\n\032\n"
#define CMI_CMT_BLOCK_TAG   "BLCK"
#define CMI_CMT_INDEX_TAG   "INDX"
#define CMI_CMT_TAIL_TAG    "TAIL"
#define CMI_CMT_ORIGIN_TAG  "orig"
#define CMI_CMT_MODULES_TAG "mods"

enum {
    CMI_CMT_VERSION = 1,
    CMI_CMT_MAGIC_SIZE = 8,
    CMI_CMT_TAG_SIZE = 4,

    CMI_CMT_MAX_SECTION = 1 << 24, /* bytes of payload */
    CMI_CMT_MAX_INDEX = 1 << 18,   /* entries */

    /* Of one block. */
    CMI_CMT_MAX_REFERENCES = 1 << 20,
    CMI_CMT_MAX_DECOMPRESSED = 1 << 24, /* bytes in all streams */
    CMI_CMT_MAX_ENTRIES = 1 << 18,      /* references in all distinct runs; also shapes */
    CMI_CMT_MAX_RUNS = 1 << 16,
    CMI_CMT_MAX_RUN_LENGTH = 64
};

/* These structs have no padding and the processor is little-endian, so they are stored as is. */

typedef struct cmi_cmt_header {
    char magic[CMI_CMT_MAGIC_SIZE];
    uint32_t version;
    uint32_t crc; /* of the fields above */
} cmi_cmt_header;

typedef struct cmi_cmt_section {
    char tag[CMI_CMT_TAG_SIZE];
    uint32_t size; /* of the payload */
    uint32_t payload_crc;
    uint32_t crc; /* of the fields above */
} cmi_cmt_section;

/* A place between blocks: an entry of the index, and the payload of the tail. */
typedef struct cmi_cmt_place {
    uint64_t offset;
    uint64_t references; /* before it */
    uint64_t instructions;
} cmi_cmt_place;

typedef enum cmi_cmt_stream {
    /* The dictionary of distinct runs. */
    CMI_CMT_SHAPES,  /* per shape: a reference without its address, and a mode */
    CMI_CMT_LENGTHS, /* per run */
    CMI_CMT_ENTRIES, /* per reference of a run: its shape */
    CMI_CMT_JUMPS,   /* per entry of mode JUMP */
    CMI_CMT_BASES,   /* per slot, which is an entry of a later mode */
    CMI_CMT_OFFSETS, /* per slot */
    /* The trace, in terms of the dictionary. */
    CMI_CMT_ORDER,  /* per use of a run */
    CMI_CMT_CODES,  /* per residual: its low bits and its width */
    CMI_CMT_EXTRAS, /* per residual: its other bits */
    CMI_CMT_STREAMS
} cmi_cmt_stream;

/* A block's payload starts with this; one Zstandard frame follows for each stream with bytes. */
typedef struct cmi_cmt_block {
    uint64_t references_before;
    uint64_t instructions_before;
    uint64_t references;
    uint64_t instructions;
    struct {
        uint32_t stored;
        uint32_t size;
    } streams[CMI_CMT_STREAMS];
} cmi_cmt_block;

_Static_assert(sizeof(cmi_cmt_header) == 16 && sizeof(cmi_cmt_section) == 16 &&
                   sizeof(cmi_cmt_place) == 24 && sizeof(cmi_cmt_block) == 104,
               "the structs must match the format");

/* Where an entry's address comes from. */
typedef enum cmi_cmt_mode {
    CMI_CMT_NEXT,  /* code that follows the code before it */
    CMI_CMT_JUMP,  /* code elsewhere */
    CMI_CMT_FIXED, /* data that never moves */
    CMI_CMT_OWN,   /* its own last address, plus a residual */
    CMI_CMT_TIED,  /* another slot's last address, plus an offset */
    CMI_CMT_NEAR,  /* the same, plus a residual */
    CMI_CMT_MODES
} cmi_cmt_mode;

enum {
    CMI_CMT_MODE_SHIFT = 52,
    CMI_CMT_MAX_VARINT = 10,
    CMI_CMT_CODE_BITS = 5 /* of a residual, in its code; the code's other bits give the width */
};

/* The second half of a reference, with a mode in the high bits of its kind. */
static inline uint64_t cmi_cmt_shape(const cm_ref *ref, cmi_cmt_mode mode)
{
    uint64_t fields = cmi_load64((const char *)ref + offsetof(cm_ref, size));
    return fields | (uint64_t)mode << CMI_CMT_MODE_SHIFT;
}

static inline bool cmi_cmt_can_store(const cm_ref *ref)
{
    return ref->kind <= CM_MARK && ref->flags < 2 * CM_REF_ALL_LINES;
}

static inline bool cmi_cmt_has_residual(cmi_cmt_mode mode)
{
    return (1U << CMI_CMT_OWN | 1U << CMI_CMT_NEAR) >> mode & 1;
}

#endif
