#include "progress.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "interrupt.h"

#define ERASE_LINE   "\r\033[K"
#define REDRAW_DELAY 0.2 /* seconds; a run that is shorter shows no bar */

enum {
    BAR_WIDTH = 20,
    LINE_SIZE = 160,
    USUAL_COLUMNS = 80
};

typedef struct reading {
    double time;
    double done;
    double share; /* of the whole, from 0 to 1; negative if not known */
} reading;

static struct bar {
    const char *label; /* null if no bar is to be shown */
    const char *unit;
    const cm_trace *trace;
    bool is_skipping;
    bool has_first;
    reading first; /* a window need not start at zero */
    double next_draw;
} bar;

static atomic_bool on_screen;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

cm_run_options progress_begin(const char *label, const char *unit, const cm_trace *trace)
{
    const char *terminal = getenv("TERM");
    bool visible = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
    progress_erase();
    bar = (struct bar){.label = visible ? label : NULL, .unit = unit, .trace = trace};
    return (cm_run_options){.struct_size = sizeof(cm_run_options), .progress = progress_update};
}

static double share_done(uint64_t done, uint64_t total)
{
    cm_trace_info info = CM_INIT(cm_trace_info);
    if (total == CM_UNBOUNDED && bar.trace && cm_trace_describe(bar.trace, &info) == CM_OK) {
        done = info.bytes_read;
        total = info.bytes;
    }
    if (total == CM_UNBOUNDED || total == 0)
        return -1;
    return done < total ? (double)done / (double)total : 1;
}

typedef struct short_text {
    char text[32];
} short_text;

static short_text abbreviate(double amount)
{
    const char *prefix = " kMGTPE";
    for (; amount >= 999.5 && prefix[1]; prefix++)
        amount /= 1000;
    short_text result;
    snprintf(result.text, sizeof result.text, "%.3g%.*s", amount, *prefix != ' ', prefix);
    return result;
}

static short_text time_left(double seconds)
{
    short_text result = {""};
    if (seconds < 100)
        snprintf(result.text, sizeof result.text, ", %.0f s left", seconds);
    else if (seconds < 6000)
        snprintf(result.text, sizeof result.text, ", %.0f min left", seconds / 60);
    else
        snprintf(result.text, sizeof result.text, ", %.1f h left", seconds / 3600);
    return result;
}

static short_text picture(double share)
{
    char cells[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        cells[i] = i < (int)(share * BAR_WIDTH) ? '#' : '.';
    short_text result;
    snprintf(result.text, sizeof result.text, " [%s] %3.0f%%", cells, share * 100);
    return result;
}

static int terminal_columns(void)
{
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col
                                                                       : USUAL_COLUMNS;
}

static void draw(reading latest)
{
    double elapsed = latest.time - bar.first.time;
    double gained = latest.share - bar.first.share;
    short_text shape = {""};
    short_text left = {""};
    if (bar.first.share >= 0 && gained > 0) {
        shape = picture(gained / (1 - bar.first.share));
        left = time_left(elapsed * (1 - latest.share) / gained);
    }
    char line[LINE_SIZE];
    snprintf(line, sizeof line, "%s%s %s %s, %s/s%s", bar.is_skipping ? "skipping" : bar.label,
             shape.text, abbreviate(latest.done).text, bar.unit,
             abbreviate((latest.done - bar.first.done) / elapsed).text, left.text);
    on_screen = true;
    fprintf(stderr, ERASE_LINE "%.*s", terminal_columns() - 1, line);
}

static void update(bool is_skipping, uint64_t done, uint64_t total)
{
    if (bar.has_first && (is_skipping != bar.is_skipping ||
                          (bar.first.share < 0 && total > 0 && total != CM_UNBOUNDED)))
        bar.has_first = false;
    bar.is_skipping = is_skipping;
    double time = bar.label ? now() : 0;
    if (bar.label && time >= bar.next_draw) {
        reading latest = {time, (double)done, share_done(done, total)};
        if (bar.has_first && latest.done >= bar.first.done)
            draw(latest);
        else
            bar.first = latest;
        bar.has_first = true;
        bar.next_draw = time + REDRAW_DELAY;
    }
}

bool progress_update(void *context, uint64_t done, uint64_t total)
{
    (void)context;
    update(false, done, total);
    return !is_interrupted();
}

void progress_skip(uint64_t done, uint64_t total)
{
    update(true, done, total);
}

void progress_erase(void)
{
    if (atomic_exchange(&on_screen, false))
        (void)!write(STDERR_FILENO, ERASE_LINE, sizeof ERASE_LINE - 1);
}
