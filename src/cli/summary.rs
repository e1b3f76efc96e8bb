//! The summary of a run, and the progress line, for a person at an 80-column terminal.
//!
//! Rows that would only say zero are left out; `--stats` has everything.

use std::cmp::Reverse;
use std::time::Duration;

use crate::config::{Config, Mode};
use crate::driver::{Ending, Report};
use crate::observe::statistics::{Cache, Measured};
use crate::text::layout::{counted, shortened, wrapped};
use crate::text::{grouped, printable};

const LABEL_WIDTH: usize = 16;
const VALUE_WIDTH: usize = 15;
/// The length of a bar for 100%.
const BAR_WIDTH: f64 = 45.0;
const NAME_WIDTH: usize = 36;
const LINES_SHOWN: usize = 5;

/// The whole summary.
pub fn text(config: &Config, report: &Report, ending: &Ending) -> String {
    let sections = [
        heading(config, report, ending),
        counts(config, report),
        mechanisms(&report.measured),
        scheduling(&report.measured),
        time(&report.measured),
        contention(&report.measured),
        host(report),
    ];
    let sections = sections.iter().filter(|section| !section.is_empty());
    sections.map(|section| format!("\n{section}")).collect()
}

/// One line on a run that is under way.
pub fn progress(cycle: u64, limit: Option<u64>, instructions: u64, elapsed: Duration) -> String {
    let share = limit.map(|limit| format!(" ({} of the limit)", percent(cycle, limit)));
    format!(
        "rvtm: cycle {}{}, {} s, {:.0} MIPS",
        grouped(cycle),
        share.unwrap_or_default(),
        elapsed.as_secs(),
        instructions as f64 / elapsed.as_secs_f64() / 1e6
    )
}

fn heading(config: &Config, report: &Report, ending: &Ending) -> String {
    let mode = match config.mode {
        Mode::Timed if config.fast_forward && report.measured.regions == 0 => {
            "fast mode throughout (no region began)"
        }
        Mode::Timed if config.fast_forward => "fast-forwarded",
        Mode::Timed => "timed mode",
        Mode::Fast => "fast mode",
    };
    let exit = matches!(ending, Ending::Exited(_)).then_some(ending.status());
    let facts = [
        Some(config.design.to_string()),
        Some(counted(config.harts as u64, "hart")),
        Some(mode.to_owned()),
        Some(format!("seed {}", config.seed)),
        exit.filter(|_| config.check)
            .map(|_| "check passed".to_owned()),
        exit.map(|status| format!("exit status {status}")),
    ];
    let facts: Vec<String> = facts.into_iter().flatten().collect();
    let program = shortened(&printable(&report.guest.program), NAME_WIDTH);
    wrapped(&format!("{program}: "), &facts.join(", "), 2)
}

fn counts(config: &Config, report: &Report) -> String {
    let measured = &report.measured;
    let (tm, kernel) = (&measured.all.tm, &measured.all.kernel);
    let whole_run = grouped(report.run.cycles);
    let scope = match measured.regions {
        0 => "in the whole run".to_owned(),
        1 => format!("in the region of interest; {whole_run} in all"),
        regions => format!("in {}; {whole_run} in all", counted(regions, "region")),
    };
    let hart_cycles = (measured.cycles as f64 * config.harts as f64).max(1.0);
    let rate = measured.all.instructions as f64 / hart_cycles;
    let (read, written) = (measured.sets.read.mean, measured.sets.written.mean);
    let sets = format!("{read:.1} lines read and {written:.1} written, on average");

    let in_hardware = tm.commits - tm.virtualized - tm.unrestricted - tm.locked;

    let mut causes: Vec<_> = tm.aborts_by_cause.by_cause().collect();
    causes.sort_by_key(|&(_, count)| Reverse(count));
    let aborts = format!(
        "{} of attempts: {}",
        percent(tm.aborts, tm.commits + tm.aborts),
        breakdown(&causes)
    );

    let misses = |label, cache: &Cache| {
        let share = percent(cache.misses, cache.accesses);
        row_if_any(label, cache.misses, &format!("{share} of its accesses"))
    };
    let nacks = breakdown(&[
        ("false", tm.false_conflicts),
        ("from a summary signature", tm.summary_conflicts),
    ]);
    let migrations = format!("with {}", counted(kernel.migrations, "migration"));
    [
        row("cycles", measured.cycles, &scope),
        row(
            "instructions",
            measured.all.instructions,
            &format!("{rate:.2} a cycle on each hart"),
        ),
        row(
            "commits",
            tm.commits,
            if in_hardware > 0 { &sets } else { "" },
        ),
        row(
            "aborts",
            tm.aborts,
            if tm.aborts > 0 { &aborts } else { "" },
        ),
        row_if_any("NACKs", tm.nacks, &nacks),
        row_if_any(
            "overflows",
            tm.overflows,
            "transactions that outgrew the caches",
        ),
        row_if_any("log spills", tm.log_spills, ""),
        misses("L1 data misses", &measured.memory.l1d),
        misses("L2 misses", &measured.memory.l2),
        row_if_any("thread switches", kernel.context_switches, &migrations),
    ]
    .concat()
}

/// What served the transactions that plain hardware could not, if there were any.
fn mechanisms(measured: &Measured) -> String {
    let all = &measured.all;
    let (tm, xtm, kernel, io) = (&all.tm, &all.xtm, &all.kernel, &all.io);
    let nests = breakdown(&[("closed", tm.closed_commits), ("open", tm.open_commits)]);
    let work = [
        ("versioning", xtm.versioning_cycles),
        ("validation", xtm.validation_cycles),
        ("commit", xtm.commit_cycles),
    ];
    let xtm_cycles = work.iter().map(|part| part.1).fold(0, u64::saturating_add);
    let entries = format!("by XTM, with {} VIT entries", grouped(xtm.vit_entries));
    let swapped_in = format!("out; {} back in", grouped(kernel.pages_swapped_in));
    let mean_wait = grouped(io.wait_cycles / io.interrupts.max(1));
    let waited = format!("waited {mean_wait} cycles, on average");
    let rows = [
        (
            "nested commits",
            tm.closed_commits + tm.open_commits,
            &*nests,
        ),
        (
            "partial aborts",
            tm.partial_aborts,
            "kept their outer levels",
        ),
        ("escapes", tm.escapes, ""),
        ("suspended", tm.suspended, "times, with no abort"),
        (
            "unrestricted",
            tm.unrestricted,
            "commits that could not roll back",
        ),
        ("under the lock", tm.locked, "commits on the fallback path"),
        ("XADT entries", tm.xadt_entries, "written"),
        (
            "pages moved",
            xtm.pages_moved,
            "out of the cache, with no abort",
        ),
        ("virtualized", tm.virtualized, "commits in XTM"),
        ("pages copied", xtm.pages_copied, &entries),
        ("XTM cycles", xtm_cycles, &breakdown(&work)),
        ("pages swapped", kernel.pages_swapped, &swapped_in),
        ("I/O interrupts", io.interrupts, &waited),
    ];
    rows.map(|(label, value, remark)| row_if_any(label, value, remark))
        .concat()
}

/// What a manager that does more than back off has done, and the cores with it.
fn scheduling(measured: &Measured) -> String {
    let (manager, core) = (&measured.all.manager, &measured.core);
    let work = [
        ("at begin", manager.begin_cycles),
        ("at abort", manager.abort_cycles),
        ("at commit", manager.commit_cycles),
    ];
    let cycles = work.iter().map(|part| part.1).fold(0, u64::saturating_add);
    let wrong = breakdown(&[
        ("too parallel", manager.too_parallel),
        ("too serial", manager.too_serial),
    ]);
    let right = format!("{:.1}% right", 100.0 * manager.accuracy.unwrap_or(0.0));
    let accuracy = [right, wrong].join(", ");
    let share = |cycles, what| format!("{} of {what}", percent(cycles, measured.cycles));
    let boosted = share(core.boosted_cycles, "the run, summed over cores");
    let throttled = share(core.throttled_cycles, "the run, summed over harts");
    let rows = [
        ("manager cycles", cycles, &*breakdown(&work)),
        (
            "predictions",
            manager.predictions,
            accuracy.trim_end_matches(", "),
        ),
        ("held back", manager.waits, "times, before an attempt"),
        ("yields", manager.yields, ""),
        (
            "timeouts",
            manager.timeouts,
            "blocks that began after manager.patience",
        ),
        ("boosted cycles", core.boosted_cycles, &boosted),
        ("throttled cycles", core.throttled_cycles, &throttled),
    ];
    rows.map(|(label, value, remark)| row_if_any(label, value, remark))
        .concat()
}

/// "3 closed, 1 open", without the parts that are zero.
fn breakdown(parts: &[(&str, u64)]) -> String {
    let parts = parts.iter().filter(|&&(_, count)| count > 0);
    let parts = parts.map(|&(name, count)| format!("{} {name}", grouped(count)));
    parts.collect::<Vec<_>>().join(", ")
}

fn row(label: &str, value: u64, remark: &str) -> String {
    let head = format!("  {label:LABEL_WIDTH$}{:>VALUE_WIDTH$}  ", grouped(value));
    wrapped(&head, remark, head.len())
}

fn row_if_any(label: &str, value: u64, remark: &str) -> String {
    match value {
        0 => String::new(),
        _ => row(label, value, remark),
    }
}

fn time(measured: &Measured) -> String {
    let parts = measured.all.time.parts();
    let total = parts.iter().map(|part| part.1).fold(0, u64::saturating_add);
    if total == 0 {
        return String::new();
    }
    let mut text = "  Where the time went\n".to_owned();
    for (name, cycles) in parts.into_iter().filter(|&(_, cycles)| cycles > 0) {
        let bar = "#".repeat((cycles as f64 / total as f64 * BAR_WIDTH).round() as usize);
        let line = format!(
            "  {name:LABEL_WIDTH$}{:>VALUE_WIDTH$}  {bar}",
            percent(cycles, total)
        );
        text += &format!("{}\n", line.trim_end());
    }
    text
}

fn contention(measured: &Measured) -> String {
    let row = |name: &str, [nacks, aborts, stalled]: [String; 3]| {
        format!("  {name:NAME_WIDTH$} {nacks:>12} {aborts:>11} {stalled:>16}\n")
    };
    let lines = measured
        .contended_lines
        .iter()
        .take(LINES_SHOWN)
        .map(|line| {
            let name = match &line.symbol {
                Some(symbol) => shortened(&printable(symbol), NAME_WIDTH),
                None => format!("{} (no symbol)", line.address),
            };
            row(
                &name,
                [line.nacks, line.aborts, line.stall_cycles].map(grouped),
            )
        });
    let lines: String = lines.collect();
    if lines.is_empty() {
        return lines;
    }
    let columns = ["NACKs", "aborts", "cycles stalled"].map(String::from);
    row("Lines most fought over", columns) + &lines
}

fn host(report: &Report) -> String {
    let (seconds, mips) = (report.host.seconds, report.host.mips);
    let instructions = counted(report.run.instructions, "instruction");
    format!("  The host ran {instructions} in {seconds:.3} s: {mips:.0} MIPS\n")
}

/// Never rounds a part that is there down to nothing.
fn percent(part: u64, whole: u64) -> String {
    match 100.0 * part as f64 / whole.max(1) as f64 {
        share if part > 0 && share < 0.05 => "<0.1%".to_owned(),
        share => format!("{share:.1}%"),
    }
}
