# The suites of this folder stand between the library and the system, to make its calls fail.

FAULT_SUITES := $(filter $(BUILD)/tests/faults/%,$(SUITES))
FAULT_PARTS  := $(filter-out $(SUITE_SOURCES),$(call sources_in,tests/faults))
FAULTY_CALLS := open64 mkstemp64 read pread64 write fsync close rename mkdir realpath opendir \
                readdir64 mmap64 munmap pthread_create

$(FAULT_SUITES): $(call objects_of,$(FAULT_PARTS) tests/trace/codec/packers.c)
$(FAULT_SUITES): SUITE_LDFLAGS = $(SUPPORT_LIB) $(STATIC_LIB) $(FAULTY_CALLS:%=-Wl,--wrap=%)

$(BUILD)/obj/tests/faults/%.o: PART_CFLAGS = $(TEST_CFLAGS) $(LIB_DEFINES)
