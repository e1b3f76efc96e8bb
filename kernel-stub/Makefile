# Builds the kernel stub's image. `make -C guest` runs this, and records the digest of the sources.

CROSS ?= riscv64-linux-gnu-
IMAGE := ../guest/images/kernel.elf
OBJECTS := ../target/kernel-stub

SOURCES := $(sort $(wildcard *.[cS] */*.[cS] */*/*.[cS]))
HEADERS := $(wildcard *.h */*.h */*/*.h) $(addprefix ../guest/include/rvtm/,xtm.h scramble.h)

# No floating point, since those registers stay the program's. A hart's stack is one page.
# Debug information names files by their paths in the repository.
CFLAGS := -std=gnu11 -O2 -Wall -Wextra -Werror -Wstack-usage=768 -I. -I../guest/include \
	-march=rv64imac_zicsr -mabi=lp64 -mcmodel=medany -msmall-data-limit=0 \
	-ffreestanding -fno-pie -fno-stack-protector -fno-asynchronous-unwind-tables -fno-ident \
	-fno-strict-aliasing -fno-tree-loop-distribute-patterns -g -ffile-prefix-map=$(CURDIR)=kernel-stub
LDFLAGS := -static -no-pie -nostdlib -gz -T kernel.ld -Wl,--build-id=none,-z,noexecstack

$(IMAGE): $(SOURCES:%=$(OBJECTS)/%.o) kernel.ld
	@mkdir -p $(@D)
	$(CROSS)gcc $(CFLAGS) $(LDFLAGS) $(filter %.o,$^) -o $@
	chmod a-x $@

$(OBJECTS)/%.o: % $(HEADERS) Makefile
	@mkdir -p $(@D)
	$(CROSS)gcc $(CFLAGS) -c $< -o $@
