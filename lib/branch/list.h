/* The events of a window that a thread has read, waiting for their turn at the predictors. */
#ifndef CMI_BRANCH_LIST_H
#define CMI_BRANCH_LIST_H

#include "branch/finder.h"

enum {
    CMI_MOST_LISTED_BRANCHES = 1 << 21 /* 64 MiB */
};

/* Zeroes are an empty list. Release `events` with free(). */
typedef struct cmi_branch_list {
    cm_branch *events;
    size_t count;
    size_t capacity;
    cm_status fault; /* CM_ERROR_LIMIT once there would be too many */
} cmi_branch_list;

/* A finder that fills an empty list from the start of a window. */
cmi_branch_finder cmi_branch_list_finder(cmi_branch_list *list, bool has_one_core);

#endif
