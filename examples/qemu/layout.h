#ifndef EXAMPLES_QEMU_LAYOUT_H
#define EXAMPLES_QEMU_LAYOUT_H

/* Gives the program the same addresses in every run. Call it before the program is loaded. */
void settle_layout(void);

#endif
