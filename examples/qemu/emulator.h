/* What differs between the versions of QEMU and of its plugin interface. */
#ifndef EXAMPLES_QEMU_EMULATOR_H
#define EXAMPLES_QEMU_EMULATOR_H

#include "guest.h"
#include "plugin_api.h"

enum {
    CALL_ARGUMENTS = 3
};

typedef struct emulator_events {
    /* QEMU translates one block at a time. */
    void (*translate)(tcg_block *block);
    void (*system_call)(unsigned cpu, int64_t number, const uint64_t arguments[CALL_ARGUMENTS]);
    void (*system_call_done)(unsigned cpu, int64_t number, int64_t result);
    /* No thread runs the program's code during these two. */
    void (*retranslating)(void);
    void (*program_end)(void);
} emulator_events;

void emulator_subscribe(plugin_id id, const emulator_info *info, const emulator_events *events);

bool emulator_can_retranslate(void);

/* Drops all translated code, before the calling thread starts another block. */
void emulator_retranslate(void);

size_t emulator_instruction_bytes(const tcg_instruction *instruction,
                                  uint8_t bytes[MAX_INSTRUCTION_SIZE]);

/* Whether one report stands for both halves of an atomic instruction. */
bool emulator_reads_and_writes(uint32_t access);

/* What to tell the user of such an instruction, or null if its accesses can be had. */
const char *emulator_warning(unreported kind);

/* For a callback that may read registers: the bytes that a `dc zva` is about to clear. */
uint64_t emulator_zeroed_block(unsigned address_register, unsigned *size_shift);

/* Notes where the program's memory lies in QEMU's. Call it before the two below. */
void emulator_locate_memory(const tcg_instruction *instruction);
uint64_t emulator_host_address(uint64_t address);

/* Copies as much as is mapped, and fills the rest with zeros. False if that is nothing. */
bool emulator_read_memory(uint64_t address, void *bytes, size_t size);

#endif
