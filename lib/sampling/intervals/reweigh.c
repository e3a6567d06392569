/* The weights of Bueno et al., their equations 1 and 2: in proportion to each interval's MPKI. */
#include <math.h>

#include "base/error.h"
#include "sampling/intervals/selection.h"
#include "sampling/intervals/timeline.h"

/* Both formulas take the highest MPKI of some columns. */
#define BIASED(name) "the weights of " name " are for ranking policies; they overestimate MPKI"

typedef struct column_range {
    size_t first;
    size_t end;
} column_range;

static cm_status columns_for(const cm_timeline *timeline, cm_weighting weighting,
                             column_range *columns)
{
    if (weighting != CM_WEIGHT_MPKI_LRU && weighting != CM_WEIGHT_MPKI_MAX)
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no weighting %d", (int)weighting);
    *columns = (column_range){0, timeline->columns};
    if (weighting == CM_WEIGHT_MPKI_MAX || timeline->columns == 1)
        return CM_OK;
    size_t lru = cmi_timeline_find(timeline, "lru");
    if (lru == timeline->columns)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "mpkilru needs the column 'lru', and none of the %zu has that name",
                        timeline->columns);
    *columns = (column_range){lru, lru + 1};
    return CM_OK;
}

static cm_status highest_mpki(const cm_timeline *timeline, uint64_t interval, column_range columns,
                              double *highest)
{
    *highest = 0;
    for (size_t column = columns.first; column < columns.end; column++) {
        double mpki;
        CMI_TRY(cmi_timeline_get(timeline, interval, column, &mpki));
        *highest = fmax(*highest, mpki);
    }
    return CM_OK;
}

static cm_status reweigh(cm_selection *selection, const cm_timeline *timeline, column_range columns)
{
    double mpki, sum = 0;
    for (size_t i = 0; i < selection->count; i++) {
        CMI_TRY(highest_mpki(timeline, selection->chosen[i].index, columns, &mpki));
        sum += mpki;
    }
    for (size_t i = 0; i < selection->count && sum > 0; i++) {
        CMI_TRY(highest_mpki(timeline, selection->chosen[i].index, columns, &mpki));
        selection->chosen[i].weight = mpki / sum;
    }
    return CM_OK;
}

cm_status cm_selection_reweigh(const cm_selection *selection, const cm_timeline *timeline,
                               cm_weighting weighting, cm_selection **out)
{
    CMI_REQUIRE(selection);
    CMI_REQUIRE(timeline);
    CMI_REQUIRE(out);
    column_range columns;
    cm_selection *copy;
    CMI_TRY(columns_for(timeline, weighting, &columns));
    CMI_TRY(cmi_selection_copy(selection, &copy));
    copy->warning = weighting == CM_WEIGHT_MPKI_LRU ? BIASED("mpkilru") : BIASED("mpkimax");
    cm_status status = reweigh(copy, timeline, columns);
    if (status == CM_OK)
        *out = copy;
    else
        cm_selection_free(copy);
    return status;
}
