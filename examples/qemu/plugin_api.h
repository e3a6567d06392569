/*
 * The calls of QEMU's plugin interface that are the same in versions 1 to 7; emulator.h covers the
 * rest. Distributions do not install QEMU's own header. The emulator provides the functions when it
 * loads the plugin.
 */
#ifndef EXAMPLES_QEMU_PLUGIN_API_H
#define EXAMPLES_QEMU_PLUGIN_API_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PLUGIN_EXPORT __attribute__((visibility("default")))

typedef uint64_t plugin_id;
typedef struct tcg_block tcg_block;
typedef struct tcg_instruction tcg_instruction;

/* The start of what the emulator says about itself. */
typedef struct emulator_info {
    const char *architecture;
    int oldest_version;
    int version;
    bool is_whole_system;
} emulator_info;

enum {
    USES_NO_REGISTERS = 0,
    READS_REGISTERS = 1,
    /* QEMU 7.2 gets the filters for reads alone and for writes alone wrong. */
    READS_AND_WRITES = 3
};

typedef void execute_fn(unsigned cpu, void *data);
typedef void access_fn(unsigned cpu, uint32_t access, uint64_t address, void *data);

PLUGIN_EXPORT extern int qemu_plugin_version;
PLUGIN_EXPORT int qemu_plugin_install(plugin_id id, const emulator_info *info, int count,
                                      char **arguments);

void qemu_plugin_register_vcpu_tb_exec_cb(tcg_block *block, execute_fn *callback, int registers,
                                          void *data);
void qemu_plugin_register_vcpu_insn_exec_cb(tcg_instruction *instruction, execute_fn *callback,
                                            int registers, void *data);
void qemu_plugin_register_vcpu_mem_cb(tcg_instruction *instruction, access_fn *callback,
                                      int registers, int directions, void *data);

size_t qemu_plugin_tb_n_insns(const tcg_block *block);
tcg_instruction *qemu_plugin_tb_get_insn(const tcg_block *block, size_t index);
uint64_t qemu_plugin_insn_vaddr(const tcg_instruction *instruction);
void *qemu_plugin_insn_haddr(const tcg_instruction *instruction);
size_t qemu_plugin_insn_size(const tcg_instruction *instruction);
unsigned qemu_plugin_mem_size_shift(uint32_t access);
bool qemu_plugin_mem_is_store(uint32_t access);

#endif
