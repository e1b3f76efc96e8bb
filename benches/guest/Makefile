# Builds the benchmark's guests into OUT, with the `rvtm cc` of RVTM.

CC := "$(RVTM)" cc
CFLAGS := -O2 -g -Wall -Wextra -Werror
# Nothing here sets gp, which relaxation would use. Data must stay off the pages of code, where QEMU
# takes every store for self-modifying code.
FREESTANDING := -ffreestanding -fno-pie -fno-math-errno -msmall-data-limit=0 -nostdlib \
	-Wl,--no-relax,--build-id=none,-z,separate-code
BARE := $(FREESTANDING) -mcmodel=medany -T bare.ld

.PHONY: all
all:
	mkdir -p "$(OUT)"
	$(CC) $(CFLAGS) $(FREESTANDING) mix/*.c -o "$(OUT)/mix.elf"
	$(CC) $(CFLAGS) $(BARE) -Xassembler -I"$(OUT)" wrapper_entry.S wrapper.c -o "$(OUT)/mix-bare.elf"
	$(CC) $(CFLAGS) $(BARE) empty.S -o "$(OUT)/empty-bare.elf"
	$(CC) $(CFLAGS) contended.c -o "$(OUT)/contended.elf"
	$(CC) $(CFLAGS) resident.c -o "$(OUT)/resident.elf"
