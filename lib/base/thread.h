/* Starting the library's threads. */
#ifndef CMI_BASE_THREAD_H
#define CMI_BASE_THREAD_H

#include <pthread.h>

#include <cachemerge/base.h>

enum {
    CMI_MAX_THREADS = 1024
};

/* CM_ERROR_LIMIT past CMI_MAX_THREADS. */
cm_status cmi_check_thread_count(unsigned threads);

/* As many of `threads` as the limits on memory and on open files allow; at least one. */
unsigned cmi_threads_with_room(unsigned threads);

/* Starts the thread that is `number` of `total`, counting the caller's as the first. */
cm_status cmi_thread_start(pthread_t *thread, void *(*body)(void *), void *argument,
                           unsigned number, unsigned total);

#endif
