#include "cache/future.h"

#include "base/alloc.h"
#include "base/error.h"
#include "base/map.h"

cm_status cmi_future_record(cmi_future *future, uint64_t address)
{
    if (future->count == CMI_MOST_FORESEEN)
        return CM_ERROR_LIMIT;
    CMI_TRY(cmi_reserve(&future->requests, &future->capacity, future->count + 1,
                        sizeof *future->requests));
    future->requests[future->count++].address = address;
    return CM_OK;
}

cm_status cmi_future_finish(cmi_future *future)
{
    cmi_map next_plus_one = {0};
    cm_status status = CM_OK;
    for (size_t i = future->count; status == CM_OK && i-- > 0;) {
        uint64_t address = future->requests[i].address;
        future->requests[i] =
            (cmi_foreseen){.next = (uint32_t)cmi_map_get(&next_plus_one, address) - 1,
                           .check = cmi_future_check_of(address)};
        status = cmi_map_put(&next_plus_one, address, i + 1);
    }
    cmi_map_clear(&next_plus_one);
    future->phase = CMI_FUTURE_KNOWN;
    return status;
}

void cmi_future_clear(cmi_future *future)
{
    free(future->requests);
    *future = (cmi_future){0};
}
