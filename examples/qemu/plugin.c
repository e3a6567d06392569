/*
 * A plugin for QEMU's user mode that sends what a program does to the library, with a core for each
 * thread. The library starts it, for release 7.2.22 say, as
 *
 *     qemu-x86_64 -plugin file=cachemerge-qemu.so,ring=PATH,release=70222 ./app
 *
 * Alone, it writes the same stream to a `.cmt`:
 *
 *     qemu-x86_64 -plugin cachemerge-qemu.so,out=app.cmt[,from=N][,to=N][,progress=FD] ./app
 */
#include <stdio.h>
#include <string.h>

#include "emulator.h"
#include "layout.h"
#include "mode.h"
#include "modules.h"
#include "stream.h"
#include "thread.h"
#include "translation.h"

static const guest *the_guest;

/* Of the system call that this thread is in. */
static _Thread_local uint64_t call_arguments[CALL_ARGUMENTS];

static void on_unreported(unsigned cpu, void *kind)
{
    (void)cpu;
    static atomic_bool has_warned[UNREPORTED_KINDS];
    if (!has_warned[(uintptr_t)kind] && !atomic_exchange(&has_warned[(uintptr_t)kind], true))
        stream_record(RING_WARNING, NULL, 0, emulator_warning((unreported)(uintptr_t)kind));
}

static void before_instruction(tcg_instruction *instruction, execute_fn *callback, void *data)
{
    qemu_plugin_register_vcpu_insn_exec_cb(instruction, callback, USES_NO_REGISTERS, data);
}

static void after_accesses(tcg_instruction *instruction, access_fn *callback, void *data)
{
    qemu_plugin_register_vcpu_mem_cb(instruction, callback, USES_NO_REGISTERS, READS_AND_WRITES,
                                     data);
}

static void trace_instruction(tcg_instruction *instruction, decoded is, void *data)
{
    after_accesses(instruction, on_access, data);
    if (emulator_warning(is.unreported))
        before_instruction(instruction, on_unreported, (void *)(uintptr_t)is.unreported);
    else if (is.unreported == UNREPORTED_DC_ZVA)
        qemu_plugin_register_vcpu_insn_exec_cb(instruction, on_zeroing, READS_REGISTERS, data);
}

static void watch(tcg_block *block, translation *t, bool is_alone, mode how)
{
    execute_fn *on_block = how.is_tracing ? on_traced_block : on_counted_block;
    qemu_plugin_register_vcpu_tb_exec_cb(block, is_alone ? on_lone_instruction : on_block,
                                         USES_NO_REGISTERS, t);
    for (size_t i = 0; i < t->count; i++) {
        tcg_instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        if (t->instructions[i].is_marked)
            before_instruction(instruction, on_mark, instruction_data(i));
        if (how.is_tracing)
            trace_instruction(instruction, t->instructions[i].is, instruction_data(i));
        else if (how.is_marked && i + 1 == t->count)
            after_accesses(instruction, on_access, instruction_data(i));
    }
}

/* A `rep` always ends QEMU's block. */
static void watch_repeat(tcg_instruction *repeat, decoded is)
{
    guest_instruction alone = {.size = (uint8_t)qemu_plugin_insn_size(repeat), .is = is};
    before_instruction(repeat, on_lone_instruction,
                       find_translation(qemu_plugin_insn_vaddr(repeat), &alone, 1, false));
    after_accesses(repeat, on_turn_access, instruction_data(0));
}

static void on_translate(tcg_block *block)
{
    size_t count = qemu_plugin_tb_n_insns(block);
    if (count == 0)
        return;
    if (count > MAX_INSTRUCTIONS)
        stream_fail("this QEMU translates more than 512 instructions at once");
    tcg_instruction *first = qemu_plugin_tb_get_insn(block, 0);
    uint64_t start = qemu_plugin_insn_vaddr(first);
    emulator_locate_memory(first);
    modules_note_code(start);

    mode how = mode_for_translation();
    guest_instruction code[MAX_INSTRUCTIONS];
    for (size_t i = 0; i < count; i++) {
        uint8_t bytes[MAX_INSTRUCTION_SIZE];
        size_t size = emulator_instruction_bytes(qemu_plugin_tb_get_insn(block, i), bytes);
        code[i] =
            (guest_instruction){.size = (uint8_t)size,
                                .is_marked = how.is_marked && i > 0 && code[i - 1].is.may_fault,
                                .is = the_guest->decode(bytes)};
    }
    bool is_alone = count == 1;
    if (code[count - 1].is.accesses_per_turn) {
        count--;
        watch_repeat(qemu_plugin_tb_get_insn(block, count), code[count].is);
    }
    if (count > 0)
        watch(block, find_translation(start, code, count, how.is_marked), is_alone, how);
}

static void on_system_call(unsigned cpu, int64_t number, const uint64_t arguments[CALL_ARGUMENTS])
{
    thread_pause(cpu);
    memcpy(call_arguments, arguments, sizeof call_arguments);
    const system_calls *calls = the_guest->calls;
    if (number == calls->execve || number == calls->execveat) {
        char file[RING_MAX_TEXT] = "";
        emulator_read_memory(arguments[number == calls->execveat], file, sizeof file - 1);
        stream_exec(file);
    } else if (number == calls->kill || number == calls->tkill || number == calls->tgkill) {
        stream_expect_death();
    }
}

/* The numbers of these signals, and the handler's place, are the same on all our guests. */
static bool handles_faults(uint64_t signal, uint64_t action)
{
    enum {
        ILLEGAL = 4,
        TRAP = 5,
        BUS = 7,
        ARITHMETIC = 8,
        SEGMENTATION = 11,
        IGNORE = 1
    };
    bool is_fault = signal == ILLEGAL || signal == TRAP || signal == BUS || signal == ARITHMETIC ||
                    signal == SEGMENTATION;
    uint64_t handler;
    return is_fault && action != 0 &&
           (!emulator_read_memory(action, &handler, sizeof handler) || handler > IGNORE);
}

static void on_system_call_done(unsigned cpu, int64_t number, int64_t result)
{
    (void)cpu;
    const system_calls *calls = the_guest->calls;
    if (number == calls->execve || number == calls->execveat)
        stream_exec_failed();
    if (result < 0)
        return;
    if (number == calls->rt_sigaction && handles_faults(call_arguments[0], call_arguments[1]))
        mode_expect_faults();
    else if (number == calls->mmap)
        modules_forget((uint64_t)result, call_arguments[1]);
    else if (number == calls->munmap || number == calls->mremap)
        modules_forget(call_arguments[0], call_arguments[1]);
}

static void on_retranslating(void)
{
    if (stream_is_child())
        return;
    threads_prepare_for_mode();
    mode_change();
}

static void on_program_end(void)
{
    if (stream_is_child())
        return;
    if (threads_finish())
        stream_record(RING_END, NULL, 0, NULL);
    else
        stream_record(RING_FAILURE, NULL, 0, "QEMU could not start the program");
}

static int refuse(const char *reason)
{
    fprintf(stderr, "cachemerge: the QEMU plugin %s\n", reason);
    return 1;
}

int qemu_plugin_install(plugin_id id, const emulator_info *info, int count, char **arguments)
{
    static const emulator_events events = {on_translate, on_system_call, on_system_call_done,
                                           on_retranslating, on_program_end};
    options wanted;
    if (!parse_options(count, arguments, &wanted))
        return 1;
    the_guest = find_guest(info->architecture);
    if (info->is_whole_system || !the_guest)
        return refuse("is for qemu-x86_64, qemu-aarch64 and qemu-riscv64");
    if (!stream_open(&wanted))
        return 1;
    settle_layout();
    mode_start();
    emulator_subscribe(id, info, &events);
    return 0;
}
