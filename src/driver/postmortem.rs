//! Says why a run ended early, and what each thread was doing then.
//!
//! Threads that do the same share an entry. With too many entries for a screen, detail is dropped
//! until they fit; `--stats` keeps all of it.

use std::collections::BTreeMap;

use super::{Doing, Ending, Mechanism, Place, Simulation, Thread};
use crate::observe::activity::Software;
use crate::text::layout::{counted, shortened, wrapped};
use crate::text::{grouped, listed, printable};
use crate::types::VirtAddr;

const MAX_ENTRIES: usize = 16;
/// How many runs of consecutive ids an entry names.
const MAX_RANGES: usize = 8;
/// With an address, a symbol still fits a line.
const SYMBOL_WIDTH: usize = 60;

/// How much an entry tells, most first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Detail {
    Everything,
    /// Functions and variables, without offsets, harts or holders.
    Symbols,
    States,
}

/// The message for `ending`.
pub fn text(simulation: &Simulation, ending: &Ending) -> String {
    let (threads, software) = (simulation.threads(), simulation.software());
    let headline = wrapped(
        "rvtm: ",
        &printable(&headline(simulation, ending, &threads)),
        6,
    );
    let location = match ending {
        Ending::Killed(fatal) => location(simulation, fatal.pc, fatal.address),
        Ending::Stuck(stuck) => location(simulation, stuck.pc, stuck.lock),
        Ending::Violation(violation) => location(simulation, violation.at.pc, violation.address),
        _ => String::new(),
    };
    // The thread that died is told of above, and the kernel was only reporting it.
    let died = |thread: &&Thread| match ending {
        Ending::Killed(fatal) => fatal.thread.0 == thread.id,
        Ending::Stuck(stuck) => stuck.thread.0 == thread.id,
        _ => false,
    };
    let others: Vec<&Thread> = threads.iter().filter(|thread| !died(thread)).collect();
    let census = match threads[..] {
        [] => "  No thread was running: the kernel was starting or stopping.\n".to_owned(),
        _ => census(&others, software),
    };
    headline + &location + &census
}

fn headline(simulation: &Simulation, ending: &Ending, threads: &[Thread]) -> String {
    let noun = noun(simulation.software());
    let now = grouped(simulation.now().0);
    match ending {
        Ending::Exited(status) => format!("the guest exited with status {status}"),
        Ending::Killed(fatal) => {
            let mut dead = threads.iter().filter(|thread| thread.id == fatal.thread.0);
            let inside = match dead.find(|thread| thread.in_transaction) {
                Some(thread) => format!(" {}", transaction(thread)),
                None => String::new(),
            };
            let (thread, signal) = (fatal.thread.0, signal_name(fatal.signal));
            format!(
                "thread {thread} died of {signal}{inside}: {}",
                fatal.message
            )
        }
        Ending::Deadlock => {
            format!("deadlock at cycle {now}: every {noun} waits, and nothing can wake one")
        }
        Ending::Stuck(stuck) => {
            let (what, cure) = match stuck.lock {
                Some(lock) => (
                    format!(
                        "the lock at {}",
                        name(&simulation.place(lock), Detail::Everything)
                    ),
                    "take that lock only inside transactions, or only outside them",
                ),
                None => ("another thread".to_owned(), "wait outside the transaction"),
            };
            format!(
                "deadlock at cycle {now}: thread {} waits for {what} in an unrestricted \
                 transaction, which has stopped every other thread; {cure}",
                stuck.thread.0
            )
        }
        Ending::Violation(violation) => {
            let culprit = match simulation.thread_on(violation.at.hart) {
                Some(id) => format!("{noun} {id}"),
                None => "the kernel".to_owned(),
            };
            format!("check failed in {culprit}: {violation}")
        }
        Ending::CycleLimit => format!("stopped at cycle {now}, the limit that --max-cycles set"),
        Ending::Interrupted => format!("interrupted at cycle {now}"),
    }
}

/// What runs a program: on the bare machine, each hart stands for a thread.
pub fn noun(software: Software) -> &'static str {
    match software {
        Software::Process => "thread",
        Software::Bare => "hart",
    }
}

/// By RISC-V Linux's numbers.
pub fn signal_name(signal: u8) -> String {
    const NAMES: [&str; 15] = [
        "HUP", "INT", "QUIT", "ILL", "TRAP", "ABRT", "BUS", "FPE", "KILL", "USR1", "SEGV", "USR2",
        "PIPE", "ALRM", "TERM",
    ];
    const SIGSYS: u8 = 31;
    match NAMES.get(usize::from(signal).wrapping_sub(1)) {
        Some(name) => format!("SIG{name}"),
        None if signal == SIGSYS => "SIGSYS".to_owned(),
        None => format!("signal {signal}"),
    }
}

fn location(simulation: &Simulation, pc: VirtAddr, address: Option<VirtAddr>) -> String {
    let line = |label, address| {
        let place = name(&simulation.place(address), Detail::Everything);
        wrapped(&format!("      {label:8}"), &place, 6)
    };
    line("pc", pc) + &address.map_or_else(String::new, |address| line("address", address))
}

fn census(threads: &[&Thread], software: Software) -> String {
    let mut entries = BTreeMap::<_, Vec<u64>>::new();
    for detail in [Detail::Everything, Detail::Symbols, Detail::States] {
        entries.clear();
        for thread in threads {
            let entry = (thread.state, describe(thread, detail, software));
            entries.entry(entry).or_default().push(thread.id);
        }
        if entries.len() <= MAX_ENTRIES {
            break;
        }
    }
    let mut entries: Vec<_> = entries.into_iter().collect();
    entries.sort_by_key(|(_, ids)| ids[0]);
    let mut text = String::new();
    for ((_, (state, place)), ids) in entries {
        text += &wrapped("  ", &format!("{}: {state}", who(&ids, noun(software))), 6);
        text += &wrapped("      ", &place, 6);
    }
    text
}

pub fn doing(state: Doing, software: Software) -> &'static str {
    match state {
        Doing::Running => "running",
        Doing::InHandler if software == Software::Process => "in the kernel",
        Doing::InHandler => "in a trap handler",
        Doing::RollingBack => "rolling back",
        Doing::Stalled => "stalled",
        Doing::Held => "held by the schedule",
        Doing::Stopped => "stopped for another thread's transaction",
        Doing::BackingOff => "backing off",
        Doing::Waiting => "waiting",
        Doing::Ready => "ready to run",
        Doing::Sleeping => "asleep",
    }
}

/// What a thread is doing, with what it waits for and who holds that.
pub fn state(thread: &Thread, software: Software) -> String {
    describe(thread, Detail::Everything, software).0
}

/// What a thread is doing, and where.
fn describe(thread: &Thread, detail: Detail, software: Software) -> (String, String) {
    let mut state = doing(thread.state, software).to_owned();
    if let Some(place) = thread
        .waits_for
        .as_ref()
        .filter(|_| detail < Detail::States)
    {
        state += &format!(" on {}", name(place, detail));
    }
    if detail == Detail::Everything && !thread.held_by.is_empty() {
        let mut holders = thread.held_by.clone();
        holders.sort_unstable();
        state += &format!(", held by {}", who(&holders, noun(software)));
    }
    let mut place = transaction(thread).to_owned();
    if detail == Detail::Everything && thread.depth > 1 {
        place += &format!(" {} levels deep", grouped(thread.depth));
    }
    match detail {
        Detail::Everything => place += &format!(", at pc {}", name(&thread.pc, detail)),
        Detail::Symbols => place += &format!(", at {}", name(&thread.pc, detail)),
        Detail::States => {}
    }
    (state, place)
}

pub fn transaction(thread: &Thread) -> &'static str {
    match thread.transaction {
        None => "not in a transaction",
        Some(Mechanism::Hardware) => "in a transaction",
        Some(Mechanism::Suspended) => "in a suspended transaction",
        Some(Mechanism::Virtualized) => "in a virtualized transaction",
        Some(Mechanism::Unrestricted) => "in an unrestricted transaction",
        Some(Mechanism::Locked) => "in a block under the fallback lock",
    }
}

fn name(place: &Place, detail: Detail) -> String {
    let shown = |symbol| shortened(&printable(symbol), SYMBOL_WIDTH);
    match (&place.symbol, detail) {
        (Some(symbol), Detail::Everything) => format!("{} ({})", place.address, shown(symbol)),
        (Some(symbol), _) => shown(symbol.rsplit_once("+0x").map_or(symbol, |(name, _)| name)),
        (None, Detail::Everything) => place.address.to_string(),
        (None, _) => "memory with no symbol".to_owned(),
    }
}

/// "thread 3", or "threads 1, 4-7 and 9". `ids` ascend.
pub fn who(ids: &[u64], noun: &str) -> String {
    let runs = ids.chunk_by(|a, b| a.checked_add(1) == Some(*b));
    let mut ranges: Vec<String> = runs
        .clone()
        .take(MAX_RANGES)
        .map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        })
        .collect();
    let unnamed: usize = runs.skip(MAX_RANGES).map(<[u64]>::len).sum();
    if unnamed > 0 {
        ranges.push(counted(unnamed as u64, "other"));
    }
    let plural = if ids.len() == 1 { "" } else { "s" };
    format!("{noun}{plural} {}", listed(&ranges, "and"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::observe::statistics::Hex;

    fn waiting(id: u64, variable: String) -> Thread {
        let place = |address, symbol| Place {
            address: Hex(address),
            symbol: Some(symbol),
        };
        Thread {
            id,
            hart: None,
            state: Doing::Waiting,
            in_transaction: false,
            transaction: None,
            depth: 0,
            pc: place(0x100, "lock+0x8".into()),
            waits_for: Some(place(0x2000, variable)),
            held_by: Vec::new(),
        }
    }

    fn census_of(threads: impl Iterator<Item = Thread>) -> String {
        let threads: Vec<Thread> = threads.collect();
        census(&Vec::from_iter(&threads), Software::Process)
    }

    #[test]
    fn threads_that_do_the_same_share_an_entry() {
        let threads = [1, 2, 3, 7].map(|id| waiting(id, "gate".into()));
        assert_eq!(
            census_of(threads.into_iter()),
            "  threads 1-3 and 7: waiting on 0x2000 (gate)\n      \
             not in a transaction, at pc 0x100 (lock+0x8)\n"
        );
    }

    #[test]
    fn hundreds_of_waits_on_one_array_are_told_by_its_name() {
        let threads = (1..=500).map(|id| waiting(id, format!("forks+{id:#x}")));
        assert_eq!(
            census_of(threads),
            "  threads 1-500: waiting on forks\n      not in a transaction, at lock\n"
        );
    }

    #[test]
    fn hundreds_of_different_waits_are_told_by_state() {
        let threads = (1..=500).map(|id| waiting(id, format!("lock{id}")));
        assert_eq!(
            census_of(threads),
            "  threads 1-500: waiting\n      not in a transaction\n"
        );
    }

    #[test]
    fn an_entry_names_the_mechanism_and_the_depth_of_a_transaction() {
        let thread = Thread {
            transaction: Some(Mechanism::Suspended),
            depth: 3,
            ..waiting(1, "gate".into())
        };
        let text = census_of([thread].into_iter());
        assert!(text.contains("in a suspended transaction 3 levels deep, at pc"));
    }

    #[test]
    fn scattered_ids_are_cut_short_and_counted() {
        let ids: Vec<u64> = (0..100).map(|id| 2 * id).collect();
        assert_eq!(
            who(&ids, "hart"),
            "harts 0, 2, 4, 6, 8, 10, 12, 14 and 92 others"
        );
    }

    #[test]
    fn a_symbol_cannot_carry_control_codes() {
        let text = census_of([waiting(1, "\x1b[2J".into())].into_iter());
        assert!(text.contains("(\\u{1b}[2J)"), "{text}");
    }
}
