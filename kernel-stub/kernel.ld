/* The kernel is loaded at the base of RAM, and runs where the direct map shows it (layout.h). */

DIRECT_MAP = 0xffffffc000000000;
RAM_BASE = 0x80000000;

ENTRY(physical_entry)
physical_entry = RAM_BASE;

PHDRS
{
    text PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS
{
    . = DIRECT_MAP + RAM_BASE;
    .text : AT(RAM_BASE) { *(.text.boot) *(.text.trap) *(.text .text.*) } :text
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) } :text
    .recoveries : ALIGN(8) { recoveries = .; *(.recoveries) QUAD(0) } :text
    .data : ALIGN(4096) { *(.data.root) *(.data .data.*) } :data
    .bss : { *(SORT_BY_ALIGNMENT(.bss)) *(.bss.*) } :data
    kernel_end = ALIGN(4096);

    /* For the debugger (debug.h). */
    .facts 0 (INFO) : { *(.facts) }
    .whereabouts 0 (INFO) : { *(.whereabouts) }

    /DISCARD/ : { *(.comment) *(.note .note.*) *(.riscv.attributes) }
}
