/* Lackey, which comes with Valgrind. It serves where no tracer of our own could be built. */
#include "trace/program/locate.h"
#include "trace/program/tracer.h"

static cm_status prepare(const cmi_command *command, const char *channel, cmi_words *line)
{
    /* The last three are for the reasons that examples/valgrind/tool.c gives. */
    static const char *const options[] = {"--tool=lackey",
                                          "--trace-mem=yes",
                                          "--basic-counts=no",
                                          "--child-silent-after-fork=yes",
                                          "--vex-guest-chase=no",
                                          "--px-default=allregs-at-each-insn",
                                          "--px-file-backed=allregs-at-each-insn",
                                          NULL};
    if (command->machine != EM_NONE && command->machine != CMI_OWN_MACHINE &&
        CMI_OWN_MACHINE != EM_NONE)
        return cmi_fail(CM_ERROR_UNSUPPORTED, "lackey is for programs of this machine");
    char valgrind[PATH_MAX];
    CMI_TRY(cmi_locate_installed("valgrind", "valgrind", valgrind));
    CMI_TRY(cmi_words_add(line, "%s", valgrind));
    CMI_TRY(cmi_words_add_all(line, options));
    CMI_TRY(cmi_words_add(line, "--log-file=%s", channel));
    return cmi_valgrind_finish_line(command, line);
}

const cmi_tracer cmi_tracer_lackey = {
    .name = "lackey",
    .prepare = prepare,
    .caveat =
        "lackey is much slower than the other tracers, tells of no threads, branches, modules "
        "or children, and ends the trace at an exec",
    .writes_text = true,
};
