# Builds the committed images in images/: the workloads and the kernel stub. Beside each kind goes a
# digest of its sources, by which a test knows when it is stale.

CROSS ?= riscv64-linux-gnu-
OBJECTS := ../target/guest

WORKLOADS := $(basename $(notdir $(wildcard workloads/*.c)))
SHARED := $(sort $(wildcard workloads/harness/*.[cS] lib/*.[cS] lib/managers/*.c))
HEADERS := $(wildcard include/*.h include/rvtm/*.h lib/*.h lib/managers/*.h workloads/harness/*.h)

# With a small-data section, constants would share cache lines with variables. Debug information
# names files by their paths in the repository.
CFLAGS := -std=gnu11 -O2 -Wall -Wextra -Werror -march=rv64gc -mabi=lp64d -Iinclude \
	-ffreestanding -fno-pie -fno-stack-protector -fno-asynchronous-unwind-tables -fno-ident \
	-ffunction-sections -fdata-sections -msmall-data-limit=0 -g -ffile-prefix-map=$(CURDIR)=guest
LDFLAGS := -static -no-pie -nostdlib -gz -Wl,--gc-sections,--build-id=none,-z,noexecstack

# $(call digest,NAME,PATHS): the sources under PATHS, in the format of `sha256sum --check`.
digest = cd .. && find $(2) -type f \( -name '*.[chS]' -o -name '*.ld' -o -name Makefile \) \
	| LC_ALL=C sort | xargs sha256sum > guest/images/$(1).sha256

.PHONY: images workloads kernel
.SECONDARY:

images: workloads kernel

workloads: $(WORKLOADS:%=images/%.elf) $(WORKLOADS:%=images/logging/%.elf)
	$(call digest,workloads,guest/Makefile guest/include guest/lib guest/workloads)

kernel:
	$(MAKE) -C ../kernel-stub
	$(call digest,kernel,$(addprefix guest/include/rvtm/,xtm.h scramble.h) kernel-stub)

images/%.elf: $(OBJECTS)/workloads/%.c.o $(SHARED:%=$(OBJECTS)/%.o)
	$(CROSS)gcc $(LDFLAGS) $^ -o $@
	chmod a-x $@

# For log.mode=software.
images/logging/%.elf: $(OBJECTS)/logging/workloads/%.c.o $(SHARED:%=$(OBJECTS)/logging/%.o)
	$(CROSS)gcc $(LDFLAGS) $^ -o $@
	chmod a-x $@

$(OBJECTS)/logging/%.o: % $(HEADERS) Makefile
	@mkdir -p $(@D)
	$(CROSS)gcc $(CFLAGS) -DSOFTWARE_LOG -c $< -o $@

$(OBJECTS)/%.o: % $(HEADERS) Makefile
	@mkdir -p $(@D)
	$(CROSS)gcc $(CFLAGS) -c $< -o $@
