# Builds the benchmark's guests into OUT, with the `rvtm cc` of RVTM.

CC := "$(RVTM)" cc
CFLAGS := -O2 -g -Wall -Wextra -Werror
# Nothing here sets gp, which relaxation would use. Data must stay off the pages of code, where QEMU
# takes every store for self-modifying code.
FREESTANDING := -ffreestanding -fno-pie -fno-math-errno -msmall-data-limit=0 -nostdlib \
	-Wl,--no-relax,--build-id=none,-z,separate-code
BARE := $(FREESTANDING) -mcmodel=medany -T bare.ld

MIX := $(wildcard mix/*.c)

.PHONY: all
all: $(addprefix $(OUT)/,mix.elf mix-native)
	$(CC) $(CFLAGS) $(BARE) -Xassembler -I"$(OUT)" wrapper_entry.S wrapper.c -o "$(OUT)/mix-bare.elf"
	$(CC) $(CFLAGS) $(BARE) empty.S -o "$(OUT)/empty-bare.elf"
	$(CC) $(CFLAGS) contended.c -o "$(OUT)/contended.elf"
	$(CC) $(CFLAGS) logging.c -o "$(OUT)/logging.elf"
	$(CC) $(CFLAGS) resident.c -o "$(OUT)/resident.elf"

# These take half a minute each, so they are kept.
$(OUT)/mix.elf: $(MIX) $(wildcard mix/*.h) Makefile
	mkdir -p "$(OUT)"
	$(CC) $(CFLAGS) -g0 $(FREESTANDING) $(MIX) -o "$@"

$(OUT)/mix-native: $(MIX) $(wildcard mix/*.h) Makefile
	mkdir -p "$(OUT)"
	cc $(CFLAGS) -g0 -march=native -static -fno-math-errno -I../../guest/include $(MIX) -o "$@"
