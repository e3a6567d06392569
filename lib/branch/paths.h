/*
 * What the writer and the reader of a stream both know of the program: the steps that it has taken
 * from each address, and which one came after each recent path. Only wrong guesses are written.
 * docs/snapshot-format.md specifies all of this, so none of it can change.
 */
#ifndef CMI_BRANCH_PATHS_H
#define CMI_BRANCH_PATHS_H

#include "base/compiler.h"
#include "branch/event.h"

enum {
    CMI_SITE_BITS = 16,
    CMI_GUESS_BITS = 18,
    CMI_PATH_CALLS = 64,
    CMI_MOST_STEPS = 1 << 20,
    CMI_MOST_RANK = 255,
    CMI_LONGEST_RUN = 4095
};

/* What follows a run of right guesses. A token is the run times 4, plus this. */
typedef enum cmi_token {
    CMI_TOKEN_OTHER,  /* the site's latest other step */
    CMI_TOKEN_RANKED, /* the other step whose rank is in the next byte */
    CMI_TOKEN_NEW,    /* a step in full */
    CMI_TOKEN_NOTHING,
    CMI_TOKENS
} cmi_token;

/* An event, less what differs each time that it happens. */
typedef struct cmi_step {
    uint64_t pc;
    uint64_t target;   /* of a return, less the address after the latest call */
    uint64_t distance; /* in instructions, from the branch before */
    uint32_t form;  /* from the low end: 3 bits of type, 1 taken, 2 event, 2 none, 8 core, size */
    uint32_t older; /* the site's next step */
} cmi_step;

typedef struct cmi_guess {
    uint32_t step : 20, trust : 2, check : 10;
} cmi_guess;

/* Steps count from 1, and 0 is none. Zeroes are a new model. */
typedef struct cmi_paths {
    uint64_t address; /* where the last event led */
    uint64_t position;
    uint64_t path;
    uint32_t depth;
    uint32_t step_count;
    cmi_step *steps;
    size_t step_capacity;
    uint64_t returns[CMI_PATH_CALLS];
    uint32_t latest[1 << CMI_SITE_BITS];
    cmi_guess guesses[1 << CMI_GUESS_BITS];
} cmi_paths;

/* Where the model looks for the next step. */
typedef struct cmi_outlook {
    uint32_t *latest;
    cmi_guess *guess;
    uint32_t check;
    uint32_t step; /* the guess */
} cmi_outlook;

CMI_INLINE cmi_outlook cmi_paths_look(cmi_paths *paths)
{
    uint64_t hash = cmi_hash(paths->address ^ (paths->path << 32));
    cmi_outlook out = {&paths->latest[cmi_hash(paths->address) >> (64 - CMI_SITE_BITS)],
                       &paths->guesses[hash >> (64 - CMI_GUESS_BITS)], hash >> 36 & 0x3ff, 0};
    out.step = out.guess->check == out.check && out.guess->step ? out.guess->step : *out.latest;
    return out;
}

CMI_INLINE bool cmi_is_whole_return(const cm_branch *event)
{
    return event->type == CM_BRANCH_RETURN && event->taken &&
           cmi_branch_event_of(event) == CMI_BRANCH_WHOLE;
}

CMI_INLINE uint64_t cmi_paths_base_of_target(const cmi_paths *paths, const cm_branch *event)
{
    return cmi_is_whole_return(event) ? paths->returns[paths->depth % CMI_PATH_CALLS] : 0;
}

CMI_INLINE cmi_step cmi_step_of(const cmi_paths *paths, const cm_branch *event)
{
    return (cmi_step){.pc = event->pc,
                      .target = event->target - cmi_paths_base_of_target(paths, event),
                      .distance = event->type ? event->position - paths->position : 0,
                      .form = event->type | event->taken << 3 | cmi_branch_event_of(event) << 4 |
                              event->core << 8 | (uint32_t)event->size << 16};
}

CMI_INLINE cm_branch cmi_event_of_step(const cmi_paths *paths, const cmi_step *step)
{
    cm_branch event = {.pc = step->pc,
                       .position = paths->position + step->distance,
                       .size = (uint16_t)(step->form >> 16),
                       .core = step->form >> 8 & 0xff,
                       .type = step->form & 7,
                       .taken = step->form >> 3 & 1};
    cmi_branch_set_event(&event, step->form >> 4 & 3);
    event.target = step->target + cmi_paths_base_of_target(paths, &event);
    return event;
}

/* Learns that `event` was step `number`, and goes where it leads. */
CMI_INLINE void cmi_paths_follow(cmi_paths *paths, const cmi_outlook *outlook, uint32_t number,
                                 const cm_branch *event)
{
    cmi_guess guess = *outlook->guess;
    bool is_ours = guess.check == outlook->check && guess.step != 0;
    if (is_ours && guess.step == number)
        guess.trust += guess.trust < 2;
    else if (is_ours && guess.trust != 0)
        guess.trust--;
    else
        guess = (cmi_guess){.step = number, .check = outlook->check};
    *outlook->guess = guess;

    uint64_t after = event->pc + event->size;
    bool is_call = event->taken && cmi_branch_is_call(event);
    paths->depth += is_call - (event->taken && event->type == CM_BRANCH_RETURN);
    if (is_call)
        paths->returns[paths->depth % CMI_PATH_CALLS] = after;
    paths->address = event->target ? event->target : after;
    paths->position = event->type ? event->position : paths->position;
    paths->path = paths->path << 2 ^ cmi_hash(paths->address) >> 60;
}

/* The link to the site's next step after `link`'s own that is not the guess; it may hold 0. */
CMI_INLINE uint32_t *cmi_paths_skip_guess(cmi_paths *paths, const cmi_outlook *outlook,
                                          uint32_t *link)
{
    return *link != 0 && *link == outlook->step ? &paths->steps[*link].older : link;
}

/* Makes the step at `link` the latest of its site, and returns its number. */
uint32_t cmi_paths_promote(cmi_paths *paths, const cmi_outlook *outlook, uint32_t *link);

/* Adds a step as the latest of its site. There must be fewer than CMI_MOST_STEPS - 1. */
cm_status cmi_paths_add(cmi_paths *paths, const cmi_outlook *outlook, const cmi_step *step);

void cmi_paths_free(cmi_paths *paths);

#endif
