/* The traps of software mode, sorted between unrestricted and virtualized transactions. */
#include "tm/software.h"

#include "sched/sched.h"
#include "syscall.h"
#include "tm/rollback.h"

#define INSTRUCTION_SIZE 4

enum { RD_SHIFT = 7, RS1_SHIFT = 15, RS2_SHIFT = 20, FUNCT7_SHIFT = 25, REGISTER_MASK = 31 };

/* The pc has the place of x0. */
static word register_value(const struct thread *thread, word number)
{
    return number ? thread->regs[number] : 0;
}

static struct software_instruction decode(const struct thread *thread, uint32_t bits)
{
    word rs1 = bits >> RS1_SHIFT & REGISTER_MASK;
    struct software_instruction instruction = {
        .operation = bits >> FUNCT7_SHIFT,
        .rd = bits >> RD_SHIFT & REGISTER_MASK,
        .first = register_value(thread, rs1),
        .second = register_value(thread, bits >> RS2_SHIFT & REGISTER_MASK),
    };
    if (instruction.operation == XTM_OP_BEGIN && rs1 == 0)
        instruction.first = thread->regs[REG_PC];
    return instruction;
}

/* Moves past an instruction that has been carried out. An xbegin gives 0. */
void tm_software_retire(struct thread *thread, const struct software_instruction *instruction)
{
    thread->regs[REG_PC] += INSTRUCTION_SIZE;
    if (instruction->rd)
        thread->regs[instruction->rd] = 0;
}

/* One that the hardware cannot carry out, in a transaction of its own or at the start of one. */
void tm_hardware_instruction(struct thread *thread, word bits)
{
    struct software_instruction instruction = decode(thread, bits);
    if (!tm_is_open()) {
        tm_software_retire(thread, &instruction);
        xtm_start(thread, instruction.first, instruction.rd);
    } else if (thread->tm.software.gradual) {
        gradual_commit(thread);
    } else {
        tm_open_commit(thread, bits);
    }
}

/* Returns false if it is illegal here. */
bool tm_software_instruction(struct thread *thread, word bits)
{
    struct software_instruction instruction = decode(thread, bits);
    word operation = instruction.operation;
    if (!tm_is_open() && operation != XTM_OP_BEGIN) {
        if (operation < XTM_OP_ESCAPE)
            return false;
        tm_software_retire(thread, &instruction);
        return true;
    }
    if (!thread->tm.software.is_unrestricted)
        return xtm_instruction(thread, &instruction);
    unrestricted_instruction(thread, &instruction);
    return true;
}

/* Returns whether the call is to be made. If not, the registers say where the program goes on. */
bool tm_software_syscall(struct thread *thread)
{
    if (!thread->tm.software.is_unrestricted)
        return xtm_syscall(thread);
    if (thread->regs[REG_A7] == SYS_EXIT || thread->regs[REG_A7] == SYS_EXIT_GROUP)
        unrestricted_exit(thread);
    return true;
}

/* For a system call that is about to wait, with the queue locked. */
void tm_software_wait(struct thread *thread, struct wait_queue *queue, uaddr futex, word deadline)
{
    bool is_sleep = queue == &this_hart->sleepers;
    bool needs_another_thread =
        deadline == NEVER && !signal_is_pending(thread) && !(is_sleep && alarm_is_set());
    if (thread->tm.software.is_unrestricted && needs_another_thread)
        unrestricted_deadlock(thread, thread->regs[REG_PC] - ECALL_SIZE, futex);
    if (thread->tm.software.xtm)
        xtm_wait(thread, is_sleep ? deadline : NEVER);
}
