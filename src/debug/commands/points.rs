//! Breakpoints, watchpoints and catchpoints, as the user numbers them.
//!
//! The core holds only those that are on. Their numbers, names and counts live here.

use std::collections::BTreeMap;

use super::{Call, CommandError, Outcome, Shell, code, listing, syscalls, words};
use crate::debug::source::{SourceError, ValuePlace};
use crate::debug::{Catch, Debugger, Point, PointId, Trigger};
use crate::observe::activity::Software;
use crate::text::layout::counted;
use crate::text::printable;
use crate::types::{ThreadId, VirtAddr};

#[derive(Default)]
pub struct Points {
    entries: BTreeMap<u64, Entry>,
    last_number: u64,
}

pub struct Entry {
    point: Point,
    /// What the core calls it, while it is on.
    id: Option<PointId>,
    /// The place, variable or event.
    pub subject: String,
    /// The C type of what it watches.
    pub type_name: String,
    /// The system calls that it catches; with none, all.
    calls: Vec<u64>,
    condition: Option<String>,
    is_temporary: bool,
    stops: u64,
}

impl Entry {
    pub fn trigger(&self) -> &Trigger {
        &self.point.trigger
    }

    pub fn kind(&self) -> &'static str {
        match self.point.trigger {
            Trigger::Break(_) if self.is_temporary => "Temporary breakpoint",
            Trigger::Break(_) => "Breakpoint",
            Trigger::Watch { read: false, .. } => "Watchpoint",
            Trigger::Watch { write: false, .. } => "Read watchpoint",
            Trigger::Watch { .. } => "Access watchpoint",
            Trigger::Catch(_) => "Catchpoint",
        }
    }

    fn describe(&self, number: u64) -> String {
        let mut text = format!("{} {number}: {}", self.kind(), self.subject);
        if let Some(thread) = self.point.thread {
            text += &format!(", in thread {}", thread.0);
        }
        if let Some(condition) = &self.condition {
            text += &format!(", if {condition}");
        }
        printable(&text)
    }

    /// Gives it to the core as it now is, or takes it away.
    fn turn(&mut self, on: bool, debugger: &mut Debugger) {
        if let Some(id) = self.id.take() {
            debugger.remove(id);
        }
        self.id = on.then(|| debugger.insert(self.point.clone()));
        let calls = Vec::from_iter(self.calls.iter().map(|call| format!("$a7 == {call}")));
        let tests = [
            calls.join(" || "),
            self.condition.clone().unwrap_or_default(),
        ];
        let tests = tests.iter().filter(|test| !test.is_empty());
        let tests = Vec::from_iter(tests.map(|test| format!("({test})")));
        if let Some(id) = self.id.filter(|_| !tests.is_empty()) {
            debugger.set_condition(id, tests.join(" && "));
        }
    }
}

impl Points {
    /// The number and entry of what the core calls `id`, unless another front end set it.
    pub fn find(&self, id: PointId) -> Option<(u64, &Entry)> {
        let mut entries = self.entries.iter();
        let (number, entry) = entries.find(|(_, entry)| entry.id == Some(id))?;
        Some((*number, entry))
    }

    /// Counts a stop at each of `ids`, and deletes the temporary ones.
    pub fn stopped_at(&mut self, ids: &[PointId], debugger: &mut Debugger) {
        self.entries.retain(|_, entry| {
            let was_hit = entry.id.is_some_and(|id| ids.contains(&id));
            entry.stops += u64::from(was_hit);
            let is_spent = was_hit && entry.is_temporary;
            if is_spent {
                entry.turn(false, debugger);
            }
            !is_spent
        });
    }

    /// The points that `list` names, as in `1 3-5`, or all if it is empty.
    fn named(&self, list: &str) -> Outcome<Vec<u64>> {
        if list.is_empty() {
            return Ok(self.entries.keys().copied().collect());
        }
        let mut numbers = Vec::new();
        for word in list.split([' ', '\t', ',']).filter(|word| !word.is_empty()) {
            let (first, last) = word.split_once('-').unwrap_or((word, word));
            let range = words::number(first)?..=words::number(last)?;
            let before = numbers.len();
            numbers.extend(self.entries.keys().filter(|number| range.contains(number)));
            if numbers.len() == before {
                return Err(CommandError::NoSuchPoint(*range.start()));
            }
        }
        Ok(numbers)
    }
}

/// The arguments of a command that sets a point: `WHAT thread N if CONDITION`.
struct Request<'a> {
    what: &'a str,
    thread: Option<ThreadId>,
    condition: Option<&'a str>,
}

impl<'a> Request<'a> {
    fn parse(shell: &Shell, arguments: &'a str) -> Outcome<Self> {
        let (rest, condition) = words::clause(arguments, "if");
        let noun = match shell.debugger.simulation().software() {
            Software::Bare if words::clause(rest, "hart").1.is_some() => "hart",
            _ => "thread",
        };
        let (what, thread) = match words::clause(rest, noun) {
            // A variable or function may be called `thread`.
            ("", Some("")) => (rest, None),
            split => split,
        };
        if let Some(condition) = condition {
            check(shell, condition)?;
        }
        Ok(Self {
            what,
            thread: thread.map(words::number).transpose()?.map(ThreadId),
            condition,
        })
    }

    fn entry(&self, trigger: Trigger, subject: String) -> Entry {
        Entry {
            point: Point {
                trigger,
                thread: self.thread,
            },
            id: None,
            subject,
            type_name: String::new(),
            calls: Vec::new(),
            condition: self.condition.map(str::to_owned),
            is_temporary: false,
            stops: 0,
        }
    }
}

/// Only its form can be judged here: its variables may be those of another function.
fn check(shell: &Shell, condition: &str) -> Outcome {
    match shell.evaluate(condition) {
        Err(
            error @ (CommandError::Malformed | CommandError::Source(SourceError::Syntax { .. })),
        ) => Err(error),
        _ => Ok(()),
    }
}

fn add(shell: &mut Shell, call: &mut Call, mut entry: Entry) -> Outcome {
    let points = &mut shell.points;
    points.last_number += 1;
    entry.turn(true, &mut shell.debugger);
    call.say(entry.describe(points.last_number));
    points.entries.insert(points.last_number, entry);
    Ok(())
}

/// The addresses of a location.
pub fn locate(shell: &Shell, location: &str) -> Outcome<Vec<VirtAddr>> {
    let source = shell.debugger.source();
    let is_line = location.starts_with(|c: char| c.is_ascii_digit() || matches!(c, '+' | '-'));
    Ok(match location.strip_prefix('*') {
        Some(expression) => vec![shell.address(expression.trim())?],
        None if location.is_empty() => vec![shell.address("$pc")?],
        None if location.starts_with("0x") => vec![shell.address(location)?],
        None if is_line && !location.contains(':') => {
            let (file, line) = listing::find(shell, location)?;
            source.resolve_line(&file, line.try_into().unwrap_or(u32::MAX))?
        }
        None => source.resolve(location)?,
    })
}

pub fn set_break(shell: &mut Shell, call: &mut Call, is_temporary: bool) -> Outcome {
    let request = Request::parse(shell, call.arguments)?;
    let addresses = locate(shell, request.what)?;
    let first = *addresses.first().ok_or(CommandError::NoLine)?;
    let mut subject = format!("{first} in {}", code::whereabouts(&shell.debugger, first));
    if addresses.len() > 1 {
        subject += &format!(
            " and {}",
            counted(addresses.len() as u64 - 1, "other place")
        );
    }
    let entry = Entry {
        is_temporary,
        ..request.entry(Trigger::Break(addresses), subject)
    };
    add(shell, call, entry)
}

pub fn set_watch(shell: &mut Shell, call: &mut Call, read: bool, write: bool) -> Outcome {
    // Every watch here is what GDB's -location makes it.
    let arguments = match words::first(call.arguments) {
        ("-l" | "-location", rest) => rest,
        _ => call.arguments,
    };
    let request = Request::parse(shell, arguments)?;
    let value = shell.evaluate(request.what)?;
    let Some(ValuePlace::Memory(range)) = value.place() else {
        return Err(CommandError::NotInMemory(request.what.into()));
    };
    let trigger = Trigger::Watch { range, read, write };
    let entry = Entry {
        type_name: value.type_name(),
        ..request.entry(trigger, printable(request.what))
    };
    add(shell, call, entry)
}

pub fn set_catch(shell: &mut Shell, call: &mut Call) -> Outcome {
    let request = Request::parse(shell, call.arguments)?;
    let (event, calls) = words::first(request.what);
    let event = Catch::ALL[words::choice("event", event, &Catch::ALL.map(Catch::name))?];
    if event != Catch::Syscall && !calls.is_empty() {
        return Err(CommandError::Malformed);
    }
    let subject = format!("{} {calls}", event.name()).trim_end().to_owned();
    let calls = calls.split_whitespace().map(syscalls::number);
    let entry = Entry {
        calls: calls.collect::<Outcome<_>>()?,
        ..request.entry(Trigger::Catch(event), subject)
    };
    add(shell, call, entry)
}

pub fn set_condition(shell: &mut Shell, call: &mut Call) -> Outcome {
    let (number, condition) = words::first(call.arguments);
    let number = words::number(number)?;
    let condition = Some(condition).filter(|text| !text.is_empty());
    if let Some(condition) = condition {
        check(shell, condition)?;
    }
    let entry = shell.points.entries.get_mut(&number);
    let entry = entry.ok_or(CommandError::NoSuchPoint(number))?;
    entry.condition = condition.map(str::to_owned);
    entry.turn(entry.id.is_some(), &mut shell.debugger);
    call.say(entry.describe(number));
    Ok(())
}

pub fn delete(shell: &mut Shell, call: &mut Call) -> Outcome {
    for number in shell.points.named(call.arguments)? {
        if let Some(mut entry) = shell.points.entries.remove(&number) {
            entry.turn(false, &mut shell.debugger);
        }
    }
    Ok(())
}

pub fn enable(shell: &mut Shell, call: &mut Call, on: bool) -> Outcome {
    for number in shell.points.named(call.arguments)? {
        if let Some(entry) = shell.points.entries.get_mut(&number) {
            entry.turn(on, &mut shell.debugger);
        }
    }
    Ok(())
}

pub fn show(shell: &mut Shell, call: &mut Call) -> Outcome {
    if shell.points.entries.is_empty() {
        call.say("No point is set; `break`, `watch` and `catch` set them.");
    }
    for number in shell.points.named(call.arguments)? {
        let entry = &shell.points.entries[&number];
        let mut text = entry.describe(number);
        if entry.stops > 0 {
            text += &format!("; hit {}", counted(entry.stops, "time"));
        }
        if entry.id.is_none() {
            text += "; disabled";
        }
        call.say(text);
    }
    Ok(())
}
