/* Code and constants in flash, where an RP2040 has it. What is linked has no variables. */
SECTIONS
{
    .text 0x10000000 : { *(.text .text.*) *(.rodata .rodata.* .srodata .srodata.*) }
    /DISCARD/ : { *(.ARM.exidx .ARM.exidx.* .ARM.extab .ARM.extab.* .eh_frame .eh_frame_hdr) }
}
