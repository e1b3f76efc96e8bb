/* Where data lies in cache lines. */
#ifndef LAYOUT_H
#define LAYOUT_H

#define LINE_SIZE 64
#define PAGE_SIZE 4096

/* On a struct: pads it to whole lines, so that no conflict over it is a false one. */
#define OWN_LINES __attribute__((aligned(LINE_SIZE)))

#endif
