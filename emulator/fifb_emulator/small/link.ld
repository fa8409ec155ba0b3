/* Code and constants in flash, at an STM32's address. What is linked has no variables of its own. */
SECTIONS
{
    .text 0x08000000 : { *(.text .text.*) *(.rodata .rodata.* .srodata .srodata.*) }
    /DISCARD/ : { *(.ARM.exidx .ARM.exidx.* .ARM.extab .ARM.extab.* .eh_frame .eh_frame_hdr) }
}
