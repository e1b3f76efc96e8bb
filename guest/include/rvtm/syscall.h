/* System calls for code that links no C library. */
#ifndef RVTM_SYSCALL_H
#define RVTM_SYSCALL_H

/* As XTM_INLINE: a step over a line that uses tm.h must not stop in here. */
#define RVTM_SYSCALL_INLINE static __inline__ __attribute__((__always_inline__, __artificial__))

/* Returns the call's result, or a negated errno. */
RVTM_SYSCALL_INLINE long rvtm_syscall(long number, long first, long second, long third)
{
    register long a0 __asm__("a0") = first;
    register long a1 __asm__("a1") = second;
    register long a2 __asm__("a2") = third;
    register long a3 __asm__("a3") = 0;
    register long a7 __asm__("a7") = number;
    __asm__ __volatile__("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a3), "r"(a7) : "memory");
    return a0;
}

RVTM_SYSCALL_INLINE long rvtm_syscall6(long number, long first, long second, long third,
                                       long fourth, long fifth, long sixth)
{
    register long a0 __asm__("a0") = first;
    register long a1 __asm__("a1") = second;
    register long a2 __asm__("a2") = third;
    register long a3 __asm__("a3") = fourth;
    register long a4 __asm__("a4") = fifth;
    register long a5 __asm__("a5") = sixth;
    register long a7 __asm__("a7") = number;
    __asm__ __volatile__("ecall"
                         : "+r"(a0)
                         : "r"(a1), "r"(a2), "r"(a3), "r"(a4), "r"(a5), "r"(a7)
                         : "memory");
    return a0;
}

#endif /* RVTM_SYSCALL_H */
