/* QEMU's user mode, with our plugin from examples/qemu. */
#define _GNU_SOURCE /* memfd_create */

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "trace/program/locate.h"
#include "trace/program/process.h"
#include "trace/program/ring/qemu_release.h"
#include "trace/program/tracer.h"

enum {
    RELEASE_9 = 90000, /* a release is 100 * (100 * major + minor) + patch */
    VERSION_WAIT_MILLISECONDS = 20000
};

/* A program is shown a processor on which it makes no accesses that QEMU would not report. */
typedef struct machine {
    unsigned elf;
    const char *emulator;
    const char *model_before_9, *model; /* null for QEMU's default */
} machine;

static const machine machines[] = {
    {.elf = EM_X86_64, .emulator = "qemu-x86_64"},
    {.elf = EM_AARCH64,
     .emulator = "qemu-aarch64",
     /* It claims to be a Kunpeng 920, for which glibc's memset has no `dc zva`. */
     .model_before_9 = "max,sve=off,sme=off,pauth-impdef=on,midr=0x480fd010",
     .model = "neoverse-n2,pauth-impdef=on"},
    {.elf = EM_RISCV, .emulator = "qemu-riscv64", .model = "rv64"},
};

static const machine *find_machine(unsigned elf)
{
    for (size_t i = 0; i < CMI_COUNT_OF(machines); i++)
        if (machines[i].elf == elf)
            return &machines[i];
    return NULL;
}

static cm_status locate_plugin(char path[static PATH_MAX])
{
    const char *chosen = getenv("CACHEMERGE_QEMU_PLUGIN");
    if (chosen && !realpath(chosen, path))
        return cmi_fail(CM_ERROR_UNSUPPORTED, "CACHEMERGE_QEMU_PLUGIN is %s, which was not found",
                        chosen);
    if (!chosen && cmi_locate_own("cachemerge-qemu.so", path) != CM_OK)
        return cmi_fail_at(CM_ERROR_UNSUPPORTED, "CACHEMERGE_QEMU_PLUGIN is not set");
    return CM_OK;
}

static cm_status ask_release(char *emulator, unsigned long *release)
{
    int answer = memfd_create("qemu-version", MFD_CLOEXEC);
    if (answer < 0)
        return cmi_fail_system(errno, "cannot start %s", emulator);
    char option[] = "-version";
    cmi_launch launch = {.arguments = (char *[]){emulator, option, NULL},
                         .environment = environ,
                         .directory = "/",
                         .files = {-1, answer}};
    cmi_process process = {0};
    cm_status status = cmi_process_start(&process, &launch);
    /* A signal for the caller ends a wait early. */
    for (int waited = 0; status == CM_OK && waited < VERSION_WAIT_MILLISECONDS; waited += 10)
        if (cmi_process_wait(&process, 10))
            break;
    cmi_process_stop(&process);
    char text[256] = "";
    *release = pread(answer, text, sizeof text - 1, 0) > 0 ? qemu_parse_release(text) : 0;
    close(answer);
    return status;
}

/* In the value of a QEMU option, a comma is written twice. */
static void double_commas(const char *text, char doubled[static 2 * PATH_MAX])
{
    for (; *text; text++) {
        *doubled++ = *text;
        if (*text == ',')
            *doubled++ = ',';
    }
    *doubled = '\0';
}

/* QEMU also takes each option from a variable, and the user's choice stands. */
static cm_status add_default(const cmi_command *command, const char *option, const char *variable,
                             const char *value, cmi_words *line)
{
    if (!value || cmi_words_variable(&command->environment, variable))
        return CM_OK;
    return cmi_words_add_all(line, (const char *[]){option, value, NULL});
}

static cm_status prepare(const cmi_command *command, const char *channel, cmi_words *line)
{
    const machine *guest = find_machine(command->machine);
    if (!guest)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "the QEMU plugin is for 64-bit x86, Arm and RISC-V programs");
    char emulator[PATH_MAX], plugin[PATH_MAX], quoted_plugin[2 * PATH_MAX];
    unsigned long release = 0;
    CMI_TRY(cmi_locate_installed(guest->emulator, "qemu-user", emulator));
    CMI_TRY(locate_plugin(plugin));
    CMI_TRY(ask_release(emulator, &release));
    double_commas(plugin, quoted_plugin);

    bool is_old = release < RELEASE_9;
    CMI_TRY(cmi_words_add_all(line, (const char *[]){emulator, "-plugin", NULL}));
    CMI_TRY(cmi_words_add(line, "file=%s,ring=%s,release=%lu", quoted_plugin, channel, release));
    CMI_TRY(add_default(command, "-seed", "QEMU_RAND_SEED", "1", line));
    CMI_TRY(add_default(command, "-cpu", "QEMU_CPU", is_old ? guest->model_before_9 : guest->model,
                        line));
    const char *const *words = (const char *const *)command->arguments.all;
    CMI_TRY(cmi_words_add_all(line, (const char *[]){"-0", words[0], "--", command->path, NULL}));
    return cmi_words_add_all(line, words + 1);
}

const cmi_tracer cmi_tracer_qemu = {
    .name = "qemu", .prepare = prepare, .silence = "did not load the plugin"};
