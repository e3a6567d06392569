/* What the formats of memory simulators share: they hold only reads and writes of a line. */
#ifndef CMI_TRACE_WRITER_MEMORY_H
#define CMI_TRACE_WRITER_MEMORY_H

#include "trace/writer/digits.h"
#include "trace/writer/writer.h"

enum {
    CMI_TRANSACTION_SIZE = 64
};

#define CMI_MEMORY_LOSSES                                                                          \
    [CMI_LOSS_RECORD] = "cleans and invalidates, which are left out",                              \
    [CMI_LOSS_KIND] = "fetches and prefetches, which become reads",                                \
    [CMI_LOSS_CORE] = "cores, whose requests become one stream",                                   \
    [CMI_LOSS_SIZE] = "sizes other than 64 bytes; each is one transaction"

#define CMI_SIGNED_ADDRESS_LOSS [CMI_LOSS_ADDRESS] = "the highest address bit, which is cleared"

static inline bool cmi_is_transaction(const cm_ref *ref)
{
    return ref->kind < CM_CLEAN;
}

static inline unsigned cmi_memory_losses(const cm_ref *ref, bool has_signed_addresses)
{
    if (!cmi_is_transaction(ref))
        return (ref->kind != CM_MARK) << CMI_LOSS_RECORD;
    return (ref->kind > CM_WRITE) << CMI_LOSS_KIND | (ref->core != 0) << CMI_LOSS_CORE |
           (ref->size != CMI_TRANSACTION_SIZE) << CMI_LOSS_SIZE |
           (has_signed_addresses && ref->address > INT64_MAX) << CMI_LOSS_ADDRESS;
}

#endif
