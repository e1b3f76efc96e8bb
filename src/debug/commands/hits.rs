//! Says what a point has caught.

use std::ops::Range;

use super::points::Entry;
use super::{Shell, code, syscalls};
use crate::debug::inspect::{Register, View};
use crate::debug::source::{Target, ValuePlace};
use crate::debug::{Debugger, Hit, Trigger};
use crate::driver::postmortem;
use crate::event::{Access, Event, Marker, Origin, SetSizes, SoftwareMode};
use crate::observe::activity::Software;
use crate::text::layout::{counted, wrapped};
use crate::types::VirtAddr;

/// The register that holds a system call's number, and the first of its arguments.
const CALL_NUMBER: Register = Register::X(17);
const FIRST_ARGUMENT: u8 = 10;
const ARGUMENTS_SHOWN: u8 = 3;

/// Whole lines about one hit.
pub fn text(shell: &Shell, hit: &Hit) -> String {
    match shell.debugger.test_condition(hit) {
        Ok(_) => cause(shell, hit),
        Err(error) => {
            cause(shell, hit) + &wrapped("Its condition fails here: ", &error.to_string(), 4)
        }
    }
}

fn cause(shell: &Shell, hit: &Hit) -> String {
    let Some((number, entry)) = shell.points.find(hit.point) else {
        return String::new();
    };
    let head = format!("{} {number}", entry.kind());
    let what = match (entry.trigger(), &hit.event) {
        (_, None) => return head + ".\n",
        (Trigger::Watch { range, .. }, Some(Event::Access(access))) => {
            return watched(&shell.debugger, head, entry, range, hit, access);
        }
        (_, Some(event)) => caught(&shell.debugger, hit, event),
    };
    let what = what.unwrap_or_else(|| entry.subject.clone());
    wrapped(
        "",
        &format!("{head}: {} {what}.", who(&shell.debugger, hit)),
        4,
    )
}

fn who(debugger: &Debugger, hit: &Hit) -> String {
    match (hit.thread, debugger.simulation().software()) {
        (Some(thread), Software::Process) => format!("thread {}", thread.0),
        _ => format!("hart {}", hit.at.hart.0),
    }
}

/// What the thread did, as the rest of a sentence.
fn caught(debugger: &Debugger, hit: &Hit, event: &Event) -> Option<String> {
    let lines = |sets: &SetSizes| {
        let read = counted(sets.read, "line");
        format!("having read {read} and written {}", sets.written)
    };
    let levels = |level: u64| match level {
        1 => String::new(),
        _ => format!(" level {level}"),
    };
    Some(match event {
        Event::Begin { .. } => "begins a transaction".to_owned(),
        Event::Nest | Event::Marker(Marker::SoftwareNest) => "begins a nested level".to_owned(),
        Event::Unnest { open: true } | Event::Marker(Marker::SoftwareCommit { open: true }) => {
            "commits an open nest".to_owned()
        }
        Event::Unnest { .. } => "commits a nested level".to_owned(),
        Event::Commit { sets } => format!("commits, {}", lines(sets)),
        Event::Abort { cause, level, .. } => {
            let (level, cause) = (levels(*level), cause.name());
            format!("aborts{level} ({cause}); nothing is rolled back yet")
        }
        Event::Marker(Marker::SoftwareDoom { cause, .. }) => {
            format!(
                "aborts in XTM ({}); nothing is rolled back yet",
                cause.name()
            )
        }
        Event::Conflict(conflict) | Event::Defeat(conflict) => {
            let simulation = debugger.simulation();
            let holders = conflict.holders.iter();
            let mut holders = Vec::from_iter(holders.filter_map(|hart| simulation.thread_on(hart)));
            holders.sort_unstable();
            let wins = matches!(hit.event, Some(Event::Defeat(_)));
            let by = match holders[..] {
                [] if wins => "a suspended transaction".to_owned(),
                [] => "a summary signature".to_owned(),
                _ => postmortem::who(&holders, postmortem::noun(simulation.software())),
            };
            let verb = if conflict.write { "write" } else { "read" };
            let name = name(debugger, conflict.address..conflict.address + 1);
            let outcome = if wins {
                "wins against"
            } else {
                "is refused by"
            };
            format!("asks to {verb} {name}, and {outcome} {by}")
        }
        Event::LogSpill => "has filled its log buffer, which the kernel will spill".to_owned(),
        Event::Trap { .. } => system_call(&debugger.inspect().view(debugger.focus()))?,
        Event::Marker(Marker::ThreadRun { migrated, .. }) => {
            let verb = if *migrated { "migrates" } else { "is switched" };
            format!("{verb} onto hart {}", hit.at.hart.0)
        }
        Event::Marker(Marker::SoftwareBegin { mode, .. }) => match mode {
            SoftwareMode::Virtualized => "begins a virtualized transaction".to_owned(),
            SoftwareMode::Unrestricted => "begins an unrestricted transaction".to_owned(),
            SoftwareMode::Locked => "begins a block under the fallback lock".to_owned(),
        },
        Event::Marker(Marker::SoftwareCommit { .. }) => "commits in software".to_owned(),
        _ => return None,
    })
}

fn system_call(view: &View) -> Option<String> {
    let number = view.register(CALL_NUMBER)?;
    let argument = |index| {
        Some(format!(
            "{:#x}",
            view.register(Register::X(FIRST_ARGUMENT + index))?
        ))
    };
    let arguments = Vec::from_iter((0..ARGUMENTS_SHOWN).filter_map(argument)).join(", ");
    Some(match syscalls::name(number) {
        Some(name) => format!("calls {name}({arguments}, ...)"),
        None => format!("makes system call {number} ({arguments}, ...)"),
    })
}

/// The one variable in `range`, or else its address.
fn name(debugger: &Debugger, range: Range<VirtAddr>) -> String {
    match &debugger.source().name_of(range.clone())[..] {
        [name] => name.clone(),
        _ => range.start.to_string(),
    }
}

fn watched(
    debugger: &Debugger,
    head: String,
    entry: &Entry,
    range: &Range<VirtAddr>,
    hit: &Hit,
    access: &Access,
) -> String {
    let (source, view) = (debugger.source(), debugger.inspect().view(debugger.focus()));
    let place = source
        .evaluate(&entry.subject, &view)
        .ok()
        .and_then(|value| value.place());
    let (label, expression) = if range.end.0.wrapping_sub(range.start.0) > size_of::<u64>() as u64 {
        // Only the part that was touched is shown.
        let end = range.end.min(access.address + access.size.into());
        let name = name(debugger, range.start.max(access.address)..end);
        (name.clone(), format!("*&{name}"))
    } else if place == Some(ValuePlace::Memory(range.clone())) {
        (entry.subject.clone(), entry.subject.clone())
    } else {
        // The expression means other bytes here, or none.
        (
            entry.subject.clone(),
            format!("*({} *){}", entry.type_name, range.start),
        )
    };
    let value = |bits: u64| {
        let target = Holding {
            view: &view,
            access,
            bits,
        };
        match source.evaluate(&expression, &target) {
            Ok(value) => value.show(None, &target),
            Err(_) => format!("{bits:#x}"),
        }
    };

    let who = who(debugger, hit);
    let context = debugger.simulation().activity().hart(hit.at.hart).context;
    let verb = if access.new.is_some() {
        "writes"
    } else {
        "reads"
    };
    let place = code::origin(debugger, hit.at.pc);
    let deed = match access.origin {
        Origin::Handler if access.new.is_some() && context.is_rolling_back() => {
            format!("the rollback of {who} restores {label}")
        }
        Origin::Handler => format!("the kernel {verb} {label} for {who}, in {place}"),
        _ => format!("{who} {verb} {label} in {place}"),
    };
    let headline = wrapped("", &format!("{head}: {deed}."), 4);
    let old = value(access.old);
    match access.new.map(value) {
        Some(new) if new != old => format!("{headline}Old value = {old}\nNew value = {new}\n"),
        Some(_) => format!("{headline}Value = {old} (unchanged)\n"),
        None => format!("{headline}Value = {old}\n"),
    }
}

/// The machine, but with `bits` in the bytes that `access` touched.
struct Holding<'a> {
    view: &'a dyn Target,
    access: &'a Access,
    bits: u64,
}

impl Target for Holding<'_> {
    fn register(&self, name: &str) -> Option<u64> {
        self.view.register(name)
    }

    fn read(&self, address: VirtAddr, bytes: &mut [u8]) -> Option<()> {
        self.view.read(address, bytes)?;
        let held = &self.bits.to_le_bytes()[..self.access.size.into()];
        for (index, byte) in (0..).zip(bytes) {
            let offset = (address + index).0.wrapping_sub(self.access.address.0);
            *byte = held.get(offset as usize).copied().unwrap_or(*byte);
        }
        Some(())
    }
}
