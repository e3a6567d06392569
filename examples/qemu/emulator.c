#define _GNU_SOURCE /* RTLD_DEFAULT */

#include "emulator.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "qemu_release.h"
#include "stream.h"

/* Versions of the interface, named for what they brought. */
enum {
    OLDEST_VERSION = 1,
    VERSION_WITH_REGISTERS = 2,    /* QEMU 9.0 */
    VERSION_THAT_COPIES_BYTES = 3, /* QEMU 9.1 */
    VERSION_WITH_USER_DATA = 7     /* QEMU 11.1 */
};

enum {
    FIRST_RELEASE_OF_VERSION_7 = 110100,
    MAX_COMMAND_PREFIX = 16384
};

static struct {
    plugin_id id;
    int version;
    unsigned long release;
    const emulator_events *events;
    _Atomic uint64_t memory_offset;
} emulator;

int qemu_plugin_version = OLDEST_VERSION;

/* The type of a function that is cast before it is called. */
typedef void any_fn(void);

static any_fn *find_function(const char *name)
{
    void *symbol = dlsym(RTLD_DEFAULT, name);
    any_fn *function;
    memcpy(&function, &symbol, sizeof function);
    return function;
}

/* QEMU reads the plugin's version before it hands over the plugin's options. */
static unsigned long release_on_command_line(void)
{
    static const char option[] = ",release=";
    char words[MAX_COMMAND_PREFIX] = "";
    FILE *file = fopen("/proc/self/cmdline", "re");
    if (!file)
        return 0;
    size_t size = fread(words, 1, sizeof words - 1, file);
    fclose(file);
    for (const char *word = words; word < words + size; word += strlen(word) + 1) {
        const char *last = strrchr(word, ',');
        if (last && strncmp(last, option, strlen(option)) == 0)
            return strtoul(last + strlen(option), NULL, 10);
    }
    return 0;
}

/* Runs this emulator once more, since no call tells its release. 0 if that fails. */
static unsigned long release_by_asking(void)
{
    char self[] = "/proc/self/exe", option[] = "-version", text[256] = "";
    int ends[2];
    if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0)
        return 0;
    posix_spawn_file_actions_t actions;
    pid_t child;
    if (posix_spawn_file_actions_init(&actions) == 0) {
        if (posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO) == 0 &&
            posix_spawn(&child, self, &actions, NULL, (char *[]){self, option, NULL}, environ) == 0)
            waitpid(child, NULL, 0);
        posix_spawn_file_actions_destroy(&actions);
    }
    bool has_answered = read(ends[0], text, sizeof text - 1) > 0;
    close(ends[0]);
    close(ends[1]);
    return has_answered ? qemu_parse_release(text) : 0;
}

/* QEMU accepts only 1 before 9.0, 2 from there to 11.0, and then only 7. */
__attribute__((constructor)) static void choose_version(void)
{
    emulator.release = release_on_command_line();
    if (emulator.release == 0)
        emulator.release = release_by_asking();
    if (emulator.release >= FIRST_RELEASE_OF_VERSION_7)
        qemu_plugin_version = VERSION_WITH_USER_DATA;
    else if (find_function("qemu_plugin_scoreboard_new"))
        qemu_plugin_version = VERSION_WITH_REGISTERS;
}

/*
 * Version 7 took the plugin's id from the front of each callback's parameters, and put a pointer at
 * the end. Parameters at the end that a callback has no use for are left out here.
 */

static void translate(tcg_block *block)
{
    emulator.events->translate(block);
}

static void translate_with_id(plugin_id id, tcg_block *block)
{
    (void)id;
    translate(block);
}

static void system_call(unsigned cpu, int64_t number, uint64_t a, uint64_t b, uint64_t c)
{
    emulator.events->system_call(cpu, number, (const uint64_t[CALL_ARGUMENTS]){a, b, c});
}

static void system_call_with_id(plugin_id id, unsigned cpu, int64_t number, uint64_t a, uint64_t b,
                                uint64_t c)
{
    (void)id;
    system_call(cpu, number, a, b, c);
}

static void system_call_done(unsigned cpu, int64_t number, int64_t result)
{
    emulator.events->system_call_done(cpu, number, result);
}

static void system_call_done_with_id(plugin_id id, unsigned cpu, int64_t number, int64_t result)
{
    (void)id;
    system_call_done(cpu, number, result);
}

typedef void subscribe_fn(plugin_id id, any_fn *callback, void *data);

static void subscribe(const char *name, any_fn *callback, any_fn *callback_with_id)
{
    subscribe_fn *function = (subscribe_fn *)find_function(name);
    function(emulator.id, emulator.version >= VERSION_WITH_USER_DATA ? callback : callback_with_id,
             NULL);
}

static void subscribe_to_all(void)
{
    subscribe("qemu_plugin_register_vcpu_tb_trans_cb", (any_fn *)translate,
              (any_fn *)translate_with_id);
    subscribe("qemu_plugin_register_vcpu_syscall_cb", (any_fn *)system_call,
              (any_fn *)system_call_with_id);
    subscribe("qemu_plugin_register_vcpu_syscall_ret_cb", (any_fn *)system_call_done,
              (any_fn *)system_call_done_with_id);
    subscribe("qemu_plugin_register_atexit_cb", emulator.events->program_end,
              emulator.events->program_end);
}

void emulator_subscribe(plugin_id id, const emulator_info *info, const emulator_events *events)
{
    emulator.id = id;
    emulator.version = info->version;
    emulator.events = events;
    subscribe_to_all();
}

/* The others leave a lock held afterwards, and the next thread that starts or ends hangs. */
bool emulator_can_retranslate(void)
{
    unsigned long release = emulator.release;
    return release >= 100000 || (release >= 70218 && release < 70300);
}

static void after_reset(void)
{
    emulator.events->retranslating();
    subscribe_to_all();
}

void emulator_retranslate(void)
{
    subscribe("qemu_plugin_reset", after_reset, after_reset);
}

void qemu_plugin_insn_data(void);

size_t emulator_instruction_bytes(const tcg_instruction *instruction,
                                  uint8_t bytes[MAX_INSTRUCTION_SIZE])
{
    typedef const void *lend_fn(const tcg_instruction *);
    typedef size_t copy_fn(const tcg_instruction *, void *, size_t);
    any_fn *volatile function = qemu_plugin_insn_data;
    size_t size = qemu_plugin_insn_size(instruction);
    if (size > MAX_INSTRUCTION_SIZE)
        size = MAX_INSTRUCTION_SIZE;
    memset(bytes, 0, MAX_INSTRUCTION_SIZE);
    if (size > 0 && emulator.version >= VERSION_THAT_COPIES_BYTES)
        ((copy_fn *)function)(instruction, bytes, size);
    else if (size > 0)
        memcpy(bytes, ((lend_fn *)function)(instruction), size);
    return size;
}

/* No call tells this. Up to 9.0, the directions are the bits from 16 up. */
bool emulator_reads_and_writes(uint32_t access)
{
    return emulator.version < VERSION_THAT_COPIES_BYTES && access >> 16 == READS_AND_WRITES;
}

const char *emulator_warning(unreported kind)
{
    bool is_old = emulator.version < VERSION_WITH_REGISTERS;
    bool hides_x86_helpers = emulator.version >= VERSION_THAT_COPIES_BYTES;
    switch (kind) {
    case UNREPORTED_X87_EXTENDED:
        return hides_x86_helpers ? "the program's loads and stores of 80-bit numbers are missing, "
                                   "since this QEMU does not report them"
                                 : NULL;
    case UNREPORTED_X86_STATE:
        return hides_x86_helpers
                   ? "the accesses of the program's `xsave` and its kin are missing, since this "
                     "QEMU does not report them; LD_BIND_NOW=1 avoids those of lazy binding"
                   : NULL;
    case UNREPORTED_SVE:
        return is_old ? "the program uses SVE, whose accesses need QEMU 9.0 or later" : NULL;
    case UNREPORTED_DC_ZVA:
        return is_old ? "the writes of the program's `dc zva` are missing; they need QEMU 9.0 or "
                        "later"
                      : NULL;
    case UNREPORTED_MOPS:
        return "the accesses of the program's `cpy` and `set` instructions are missing, since QEMU "
               "does not report them";
    case UNREPORTED_BEYOND_RV64GC:
        return "the program uses vectors or `cbo.zero`, whose accesses QEMU may not report; build "
               "it for RV64GC";
    default:
        return NULL;
    }
}

/* Registers come in GLib's arrays. QEMU has that library loaded. */
typedef struct glib_array {
    void *items;
    unsigned count;
} glib_array;

typedef struct register_description {
    void *handle;
    const char *name;
} register_description;

enum {
    ZERO_REGISTER = 31,
    TAG_BITS = 8
};

static struct {
    pthread_once_t once;
    void *handles[ZERO_REGISTER];
    glib_array *(*new_bytes)(void);
    void (*free_bytes)(glib_array *);
    void (*read)(void *handle, glib_array *bytes);
    unsigned block_shift;
} zeroing = {.once = PTHREAD_ONCE_INIT};

/* QEMU does not show the register that holds this. */
static unsigned zeroed_block_shift(const char *model)
{
    if (model && strncmp(model, "max", strlen("max")) == 0)
        return 9;
    return model && strncmp(model, "a64fx", strlen("a64fx")) == 0 ? 8 : 6;
}

/* x0 to x30 come first. */
static void prepare_zeroing(void)
{
    glib_array *list = ((glib_array * (*)(void)) find_function("qemu_plugin_get_registers"))();
    size_t stride = ((unsigned (*)(glib_array *))find_function("g_array_get_element_size"))(list);
    for (unsigned i = 0; i < ZERO_REGISTER; i++) {
        const register_description *item = (const void *)((const char *)list->items + i * stride);
        if (i >= list->count || item->name[0] != 'x' || strtoul(item->name + 1, NULL, 10) != i)
            stream_fail("this QEMU does not list the registers that a `dc zva` uses");
        zeroing.handles[i] = item->handle;
    }
    ((void (*)(glib_array *))find_function("g_array_unref"))(list);
    zeroing.new_bytes = (glib_array * (*)(void)) find_function("g_byte_array_new");
    zeroing.free_bytes = (void (*)(glib_array *))find_function("g_byte_array_unref");
    zeroing.read = (void (*)(void *, glib_array *))find_function("qemu_plugin_read_register");
    zeroing.block_shift = zeroed_block_shift(getenv("QEMU_CPU"));
}

uint64_t emulator_zeroed_block(unsigned address_register, unsigned *size_shift)
{
    pthread_once(&zeroing.once, prepare_zeroing);
    *size_shift = zeroing.block_shift;
    if (address_register == ZERO_REGISTER)
        return 0;
    uint64_t address;
    glib_array *bytes = zeroing.new_bytes();
    zeroing.read(zeroing.handles[address_register], bytes);
    if (bytes->count != sizeof address)
        stream_fail("QEMU could not read the address of a `dc zva`");
    memcpy(&address, bytes->items, sizeof address);
    zeroing.free_bytes(bytes);
    return (address & UINT64_MAX >> TAG_BITS) >> *size_shift << *size_shift;
}

void emulator_locate_memory(const tcg_instruction *instruction)
{
    void *host = qemu_plugin_insn_haddr(instruction);
    if (host)
        emulator.memory_offset = (uintptr_t)host - qemu_plugin_insn_vaddr(instruction);
}

uint64_t emulator_host_address(uint64_t address)
{
    return address + emulator.memory_offset;
}

/* The program may pass any pointer to a system call, so the kernel does the reading. */
bool emulator_read_memory(uint64_t address, void *bytes, size_t size)
{
    int descriptor = open("/proc/self/mem", O_RDONLY | O_CLOEXEC);
    ssize_t count = pread(descriptor, bytes, size, (off_t)emulator_host_address(address));
    size_t done = count > 0 ? (size_t)count : 0;
    memset((char *)bytes + done, 0, size - done);
    if (descriptor >= 0)
        close(descriptor);
    return done > 0;
}
