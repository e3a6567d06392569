/* The sites of a window while it runs: finding a PC's, and ending those whose code has gone. */
#ifndef CMI_SITES_LEDGER_H
#define CMI_SITES_LEDGER_H

#include "base/map.h"
#include "hierarchy/front/front.h"
#include "sites/sites.h"

enum {
    CMI_ACCOUNT_HINTS = 1 << 20
};

/* What a first-level hit touches of a site. */
typedef struct cmi_account {
    uint64_t pc;
    uint64_t instructions;
    uint64_t tallies[CMI_CHAINS][CMI_TALLIES]; /* accesses that a front alone has counted */
} cmi_account;

static inline void cmi_add_tallies(const uint64_t *tallies, unsigned side, cm_counters *counters)
{
    counters->accesses +=
        side == CMI_DATA ? tallies[CM_READ] + tallies[CM_WRITE] : tallies[CM_FETCH];
    counters->writes += side == CMI_DATA ? tallies[CM_WRITE] : 0;
}

/* The instructions between which a site's address held the same code, as far as was known. */
typedef struct cmi_lifetime {
    uint64_t start, end;
} cmi_lifetime;

typedef struct cmi_ledger {
    cm_sites sites; /* it gets `all` only in the end */
    cmi_account *accounts;
    cmi_lifetime *lifetimes;
    size_t account_capacity, lifetime_capacity, counter_capacity;
    cmi_map index_of; /* from a PC to its latest site plus one */
    uint64_t last_change;
    uint32_t hints[CMI_ACCOUNT_HINTS]; /* by a PC's low bits; site 0 is always that of PC 0 */
} cmi_ledger;

/* Sets up a zeroed ledger for a window that starts at `from`. On failure it can be destroyed. */
cm_status cmi_ledger_init(cmi_ledger *ledger, const cm_config *config, uint64_t from);
void cmi_ledger_destroy(cmi_ledger *ledger);

/* Makes room for `more` sites, so that finding them cannot fail. */
cm_status cmi_ledger_reserve(cmi_ledger *ledger, size_t more);

/* The index of a PC's site, which may be new. It mends the hint. */
size_t cmi_ledger_search(cmi_ledger *ledger, uint64_t pc);

CMI_INLINE size_t cmi_ledger_find(cmi_ledger *ledger, uint64_t pc)
{
    size_t index = ledger->hints[pc % CMI_ACCOUNT_HINTS];
    return CMI_LIKELY(ledger->accounts[index].pc == pc) ? index : cmi_ledger_search(ledger, pc);
}

/* When a module next comes or goes, as far as the trace knows yet; else CM_UNBOUNDED. */
uint64_t cmi_ledger_next_change(const cmi_ledger *ledger, const cm_trace *trace);

/* Ends the sites within the modules that come or go at `time`. */
void cmi_ledger_change(cmi_ledger *ledger, const cm_trace *trace, uint64_t time);

/* Gives the ranked sites, once the trace is at the end of the window. Call it once. */
cm_status cmi_ledger_close(cmi_ledger *ledger, cm_trace *trace, cm_sites **out);

#endif
