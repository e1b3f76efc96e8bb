/* The places and shapes that the debugger knows by name (debug.h). */
#include "files/files.h"
#include "memory/paging.h"
#include "tm/xtm/xtm.h"

#define FIELD(name, type, member) FACT(name, offsetof(struct type, member))

extern pte root_table[];

FACTS(
    FACT(direct_map, DIRECT_MAP),
    FACT(logs_start, LOGS_START),
    FACT(logs_end, LOGS_END),

    FACT(root_table, root_table),
    FACT(pte_resident, PTE_RESIDENT),
    FACT(pte_busy, PTE_BUSY),
    FACT(pte_swapped, PTE_SWAPPED),
    FACT(pte_number_end, PTE_PIN),
    FACT(frame_size, sizeof(struct frame)),
    FIELD(frame_used_groups, frame, used_groups),

    FIELD(area_start, area, start),
    FIELD(area_end, area, end),
    FIELD(area_protection, area, protection),
    FIELD(area_file, area, file),
    FIELD(area_offset, area, offset),
    FIELD(area_left, area, left),
    FIELD(area_right, area, right),

    FIELD(list_first, list, first),
    FIELD(node_next, node, next),

    FACT(harts, harts),
    FACT(hart_size, sizeof(struct hart)),
    FIELD(hart_current, hart, current),
    FIELD(hart_fp_version, hart, fp_version),

    /* In these, a thread's floating-point or transactional registers are on their way. */
    FACT(fp_save, fp_save),
    FACT(fp_load, fp_load),
    FACT(fp_replace, fp_replace),
    FACT(sched_run, sched_run),
    FACT(tm_switch_in, tm_switch_in),

    FIELD(thread_regs, thread, regs),
    FIELD(thread_id, thread, id),
    FIELD(thread_node, thread, all_node),
    FIELD(thread_parked, thread, parked),
    FIELD(thread_fp_version, thread, fp_version),
    FIELD(thread_fp_regs, thread, fp.regs),
    FIELD(thread_fcsr, thread, fp.fcsr),
    FIELD(thread_logbase, thread, tm.logbase),
    FIELD(thread_logptr, thread, tm.logptr),
    FIELD(thread_logbound, thread, tm.logbound),
    FIELD(thread_stamp, thread, tm.stamp),
    FIELD(thread_status, thread, context.status),
    FIELD(thread_ptsw, thread, context.ptsw),
    FIELD(thread_depth, thread, context.depth),
    FIELD(thread_escapes, thread, context.escapes),
    FIELD(thread_is_blocked, thread, context.is_blocked),
    FIELD(thread_xtm, thread, tm.software.xtm),

    FIELD(xtm_level, xtm, level),
    FIELD(xtm_compensation, xtm, compensation),
    FIELD(xtm_entries, xtm, entries),
    FIELD(xtm_pages, xtm, pages),
    FIELD(xtm_losses, xtm, losses),
    FIELD(xtm_is_current, xtm, is_current),
    FIELD(xtm_must_abort, xtm, must_abort),
    FIELD(xtm_rollback_target, xtm, rollback.target),
    FIELD(level_parent, level, parent),
    FIELD(level_place, level, place),
    FIELD(entry_node, entry, node),
    FIELD(entry_page, entry, page),
    FIELD(entry_older, entry, older),
    FIELD(entry_snapshot, entry, snapshot),
    FIELD(entry_place, entry, place),
    FIELD(page_address, page, address),
    FIELD(page_children, page, children),
    FIELD(page_newest, page, newest),
    FIELD(page_private, page, private),
    FIELD(page_original, page, original),
    FIELD(compensation_older, compensation, older),
    FIELD(compensation_function, compensation, function),
    FIELD(compensation_argument, compensation, argument),

    FIELD(file_operations, file, operations),
    FIELD(file_bytes_start, file, bytes.start),
    FIELD(file_bytes_size, file, bytes.size),
);
