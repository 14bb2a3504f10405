/* What the harness needs comes first, so that the rest can be measured. */
MEMORY {
    FLASH (rx) : ORIGIN = 0, LENGTH = 256K
    RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 16K
}
SECTIONS {
    .text : {
        KEEP(*(.vectors))
        *(.harness*)
        measured_start = .;
        *(.text*)
        *(.rodata*)
        measured_end = .;
    } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH
    .bss : { *(.bss*) *(COMMON) } > RAM
}
