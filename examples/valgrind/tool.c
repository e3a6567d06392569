/*
 * A Valgrind tool that sends the library what a program does, as ring.h specifies. This file has
 * the events of the program's life. The library starts the tool through launcher.c.
 */
#include "blocks.h"
#include "core.h"
#include "instrument.h"
#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_machine.h"
#include "pub_tool_options.h"
#include "pub_tool_threadstate.h"
#include "pub_tool_vkiscnums.h"

static const char *ring_path;
static ThreadId running = 1;

static Bool take_option(const HChar *argument)
{
    static const char name[] = "--ring=";
    if (VG_(strncmp)(argument, name, sizeof name - 1) != 0)
        return False;
    ring_path = argument + sizeof name - 1;
    return True;
}

static void print_usage(void)
{
    VG_(printf)("    --ring=PATH    the memory that the library shares\n");
}

static void on_start_running(ThreadId thread, ULong blocks_done)
{
    (void)blocks_done;
    if (thread == running)
        return;
    running = thread;
    uint64_t core = thread - 1;
    stream_send(RING_THREAD, &core, 1, NULL);
}

static void on_stop_running(ThreadId thread, ULong blocks_done)
{
    (void)blocks_done;
    finish_faulted_run(VG_(get_IP)(thread));
}

/* A handler's frame is built before the thread stops running, and overwrites where it was. */
static void on_signal(ThreadId thread, Int number, Bool has_own_stack)
{
    (void)number, (void)has_own_stack;
    finish_faulted_run(VG_(get_IP)(thread));
}

static void on_unmap(Addr start, SizeT length)
{
    const uint64_t range[] = {start, start + length};
    stream_send(RING_UNMAP, range, 2, NULL);
}

/* Valgrind lends the program a page of the tool's own code. */
static bool is_programs_file(const NSegment *segment)
{
    const NSegment *own = VG_(am_find_nsegment)((Addr)is_programs_file);
    return segment->kind == SkFileC && (segment->dev != own->dev || segment->ino != own->ino);
}

static void on_protect(Addr start, SizeT length, Bool readable, Bool writable, Bool executable)
{
    (void)readable, (void)writable;
    const NSegment *segment = executable ? VG_(am_find_nsegment)(start) : NULL;
    const char *path = segment && is_programs_file(segment) ? VG_(am_get_filename)(segment) : NULL;
    if (!path)
        return;
    const uint64_t fields[] = {start, start + length, segment->offset + (start - segment->start)};
    stream_send(RING_MAP, fields, 3, path);
}

static void on_map(Addr start, SizeT length, Bool readable, Bool writable, Bool executable,
                   ULong debug_info)
{
    (void)debug_info;
    on_unmap(start, length);
    on_protect(start, length, readable, writable, executable);
}

/* Empty if the program may not read it all, in which case its system call fails too. */
static const char *program_text(UWord address)
{
    for (const char *at = (const char *)address;
         VG_(am_is_valid_for_client)((Addr)at, 1, VKI_PROT_READ); at++)
        if (*at == '\0')
            return (const char *)address;
    return "";
}

static void before_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count)
{
    (void)thread, (void)count;
    if (number == __NR_execve || number == __NR_execveat)
        stream_note_exec(program_text(arguments[number == __NR_execveat]));
    else
        stream_flush(); /* the call may never return */
}

static void after_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count,
                              SysRes result)
{
    (void)thread, (void)number, (void)arguments, (void)count, (void)result;
}

static void after_fork_in_parent(ThreadId thread)
{
    (void)thread;
    stream_count_child();
}

static void after_fork_in_child(ThreadId thread)
{
    (void)thread;
    stream_leave();
    VG_(clo_trace_children) = False;
}

/*
 * Valgrind has the loader add a library of its own, which serves only tools that replace functions.
 * Without it the trace holds just the program, and Valgrind need not be installed.
 */
static void forget_preloaded_library(void)
{
    HChar *list = VG_(getenv)(VG_(LD_PRELOAD_var_name));
    if (!list)
        return;
    const HChar *rest = VG_(strchr)(list, ':');
    rest = rest ? rest + 1 : "";
    VG_(memmove)(list, rest, VG_(strlen)(rest) + 1);
}

/*
 * The linker puts this in place of the core's reader of symbols, which the tool has no use for.
 * That reader takes most of the start-up, stops at debug information newer than itself, and may
 * download.
 */
ULong __wrap_vgPlain_di_notify_mmap(void); // NOLINT(*reserved-identifier,cert-dcl*)
ULong __wrap_vgPlain_di_notify_mmap(void)  // NOLINT(*reserved-identifier,cert-dcl*)
{
    return 0;
}

static void start(void)
{
    forget_preloaded_library();
    stream_open(ring_path);
}

static IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout,
                        const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                        IRType host_word)
{
    (void)closure, (void)layout, (void)extents, (void)host, (void)guest_word, (void)host_word;
    return instrument_superblock(in);
}

static void end(Int exit_status)
{
    (void)exit_status;
    stream_send(RING_END, NULL, 0, NULL);
    stream_flush();
}

static void configure_translation(void)
{
    /* Chasing runs the far side of some branches whether or not they are taken. */
    VG_(clo_vex_control).guest_chase = False;
    VG_(clo_vex_control).iropt_unroll_thresh = 0;
    /* Otherwise a load whose value is not used vanishes, and a handler cannot resume a fault. */
    VG_(clo_vex_control).iropt_register_updates_default = VexRegUpdAllregsAtEachInsn;
    VG_(clo_px_file_backed) = VexRegUpdAllregsAtEachInsn;
    VG_(clo_trace_children) = True;
}

static void initialise(void)
{
    VG_(details_name)("cachemerge");
    VG_(details_description)("a tracer for libcachemerge");
    VG_(details_copyright_author)("Copyright (C) the libcachemerge authors");
    VG_(details_bug_reports_to)("the libcachemerge authors");
    VG_(details_avg_translation_sizeB)(400);
    VG_(basic_tool_funcs)(start, instrument, end);
    VG_(needs_command_line_options)(take_option, print_usage, print_usage);
    VG_(needs_syscall_wrapper)(before_system_call, after_system_call);
    VG_(track_start_client_code)(on_start_running);
    VG_(track_stop_client_code)(on_stop_running);
    VG_(track_pre_deliver_signal)(on_signal);
    VG_(track_new_mem_startup)(on_map);
    VG_(track_new_mem_mmap)(on_map);
    VG_(track_change_mem_mprotect)(on_protect);
    VG_(track_die_mem_munmap)(on_unmap);
    VG_(atfork)(NULL, after_fork_in_parent, after_fork_in_child);
    configure_translation();
}

VG_DETERMINE_INTERFACE_VERSION(initialise)
