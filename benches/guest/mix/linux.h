/* The system calls that the mix makes, and so all that its wrapper for QEMU serves. */
#ifndef LINUX_H
#define LINUX_H

#define SYS_WRITE 64
#define SYS_EXIT_GROUP 94
#define SYS_SCHED_YIELD 124

#endif
