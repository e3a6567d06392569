# Jansson reads other simulators' JSON, if it is installed; `make WITH_JANSSON=no` leaves it out.

WITH_JANSSON ?= $(call has_package,jansson)

ifeq ($(WITH_JANSSON),yes)
LIB_PACKAGES += jansson
LIB_DEFINES  += -DCMI_HAVE_JANSSON
endif
