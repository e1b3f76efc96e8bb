ENTRY(_start)

SECTIONS {
    . = 0x80000000;
    .text : { *(.text.start) *(.text .text.*) }
    .data : ALIGN(4096) { *(.rodata .rodata.* .srodata .srodata.* .data .data.* .sdata .sdata.*) }
    .bss : { *(.sbss .sbss.* .bss .bss.*) }
}
