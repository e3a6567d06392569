#include "sites/ledger.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "hierarchy/counters.h"
#include "trace/modules.h"
#include "trace/trace.h"

cm_status cmi_ledger_init(cmi_ledger *ledger, const cm_config *config, uint64_t from)
{
    ledger->sites.config = *config;
    ledger->sites.caches = cmi_column_count(config);
    ledger->last_change = from;
    CMI_TRY(cmi_ledger_reserve(ledger, 1));
    cmi_ledger_search(ledger, 0);
    return CM_OK;
}

void cmi_ledger_destroy(cmi_ledger *ledger)
{
    free(ledger->sites.all);
    free(ledger->sites.counters);
    free(ledger->accounts);
    free(ledger->lifetimes);
    cmi_map_clear(&ledger->index_of);
}

static cm_status require_within_limit(const cmi_ledger *ledger)
{
    if (ledger->sites.count <= CM_MAX_SITES)
        return CM_OK;
    return cmi_fail(CM_ERROR_LIMIT, "the window has more than %d PCs; take a shorter one",
                    CM_MAX_SITES);
}

cm_status cmi_ledger_reserve(cmi_ledger *ledger, size_t more)
{
    cm_sites *sites = &ledger->sites;
    size_t needed = sites->count + more;
    CMI_TRY(require_within_limit(ledger));
    CMI_TRY(cmi_reserve(&ledger->accounts, &ledger->account_capacity, needed, sizeof(cmi_account)));
    CMI_TRY(
        cmi_reserve(&ledger->lifetimes, &ledger->lifetime_capacity, needed, sizeof(cmi_lifetime)));
    CMI_TRY(cmi_reserve(&sites->counters, &ledger->counter_capacity, needed * sites->caches,
                        sizeof(cm_counters)));
    return cmi_map_reserve(&ledger->index_of, needed);
}

size_t cmi_ledger_search(cmi_ledger *ledger, uint64_t pc)
{
    cm_sites *sites = &ledger->sites;
    size_t number = cmi_map_get(&ledger->index_of, pc);
    if (number == 0 || ledger->lifetimes[number - 1].end != CM_UNBOUNDED) {
        ledger->accounts[sites->count] = (cmi_account){.pc = pc};
        ledger->lifetimes[sites->count] = (cmi_lifetime){ledger->last_change, CM_UNBOUNDED};
        memset(cmi_sites_row(sites, sites->count), 0, sites->caches * sizeof(cm_counters));
        number = ++sites->count;
        (void)cmi_map_put(&ledger->index_of, pc, number); /* its room is reserved */
    }
    ledger->hints[pc % CMI_ACCOUNT_HINTS] = (uint32_t)(number - 1);
    return number - 1;
}

/* --- Modules --- */

static cmi_modules modules_of(const cm_trace *trace)
{
    return trace->reader->modules ? *trace->reader->modules : (cmi_modules){0};
}

static bool holds(const cm_module *module, uint64_t pc)
{
    return module->start <= pc && pc < module->end;
}

uint64_t cmi_ledger_next_change(const cmi_ledger *ledger, const cm_trace *trace)
{
    const cmi_modules modules = modules_of(trace);
    uint64_t next = CM_UNBOUNDED;
    for (size_t i = 0; i < modules.count; i++) {
        const cm_module *module = &modules.all[i];
        uint64_t time = module->loaded > ledger->last_change ? module->loaded : module->unloaded;
        if (time > ledger->last_change)
            next = cmi_min(next, time);
    }
    return next;
}

void cmi_ledger_change(cmi_ledger *ledger, const cm_trace *trace, uint64_t time)
{
    const cmi_modules modules = modules_of(trace);
    for (size_t m = 0; m < modules.count; m++) {
        const cm_module *module = &modules.all[m];
        if (module->loaded != time && module->unloaded != time)
            continue;
        for (size_t i = 1; i < ledger->sites.count; i++) {
            uint64_t pc = ledger->accounts[i].pc;
            if (holds(module, pc) && ledger->lifetimes[i].end == CM_UNBOUNDED) {
                ledger->lifetimes[i].end = time;
                ledger->hints[pc % CMI_ACCOUNT_HINTS] = 0;
            }
        }
    }
    ledger->last_change = time;
}

/* A recording that cannot seek lists its modules too late for sites to have been ended by them. */
static uint64_t module_of(cm_trace *trace, uint64_t pc, cmi_lifetime lifetime)
{
    const cmi_modules modules = modules_of(trace);
    uint64_t end = cmi_min(lifetime.end, cm_trace_position(trace)), found = CM_UNBOUNDED;
    for (size_t i = 0; i < modules.count; i++) {
        const cm_module *module = &modules.all[i];
        if (!holds(module, pc) || module->loaded >= end || module->unloaded <= lifetime.start)
            continue;
        if (found != CM_UNBOUNDED) {
            cmi_reader_warn_once(trace->reader,
                                 "had several files' code at the same addresses, which can be told "
                                 "apart only in a trace that can seek; those sites have no module");
            return CM_UNBOUNDED;
        }
        found = i;
    }
    return found;
}

/* --- Closing --- */

static void add_tallies(const cm_config *config, const cmi_account *account, cm_counters *row)
{
    for (cmi_chain_id chain = 0; chain < CMI_CHAINS; chain++) {
        const cmi_chain_spec *specs = &config->chains[chain];
        for (unsigned i = 0; i < specs->cache_count && specs->caches[i].level == 0; i++)
            cmi_add_tallies(account->tallies[chain], !specs->caches[i].serves_data,
                            &row[cmi_column_of(config, (cmi_cache_place){chain, i})]);
    }
}

static bool is_blank(const cm_sites *sites, size_t index)
{
    uint64_t any = sites->all[index].instructions;
    for (size_t cache = 0; cache < sites->caches; cache++)
        for (unsigned i = 0; i < CMI_COUNTERS; i++)
            any |= cmi_counter(&cmi_sites_row(sites, index)[cache], i);
    return any == 0;
}

cm_status cmi_ledger_close(cmi_ledger *ledger, cm_trace *trace, cm_sites **out)
{
    cm_sites *sites = &ledger->sites;
    CMI_TRY(require_within_limit(ledger));
    sites->all = cmi_alloc(sites->count, sizeof *sites->all);
    if (!sites->all)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < sites->count; i++) {
        const cmi_account *account = &ledger->accounts[i];
        sites->all[i] = (cmi_site){.pc = account->pc,
                                   .instructions = account->instructions,
                                   .module = module_of(trace, account->pc, ledger->lifetimes[i])};
        add_tallies(&sites->config, account, cmi_sites_row(sites, i));
    }
    if (is_blank(sites, 0)) {
        sites->all[0] = sites->all[--sites->count];
        memmove(sites->counters, cmi_sites_row(sites, sites->count),
                sites->caches * sizeof(cm_counters));
    } else if (sites->count == 1) {
        cmi_reader_warn_once(trace->reader, "has no fetches and no PCs, so all is one site");
    }
    return cm_sites_group(sites, NULL, NULL, out);
}
