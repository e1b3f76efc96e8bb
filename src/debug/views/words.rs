//! Threads, code and addresses as their programmer would call them.

use std::cell::OnceCell;
use std::ops::Range;

use super::table::some_of;
use crate::debug::inspect::{Region, Register, View};
use crate::debug::source::SourceLine;
use crate::debug::{Debugger, Focus};
use crate::driver::postmortem;
use crate::text::layout::counted;
use crate::types::{ThreadId, VirtAddr};

const SP: Register = Register::X(2);

/// Calls that have returned may have used this much below a stack pointer.
const BELOW_STACK: u64 = 64 << 10;

/// A list names this many things, and counts the rest.
const MOST_NAMES: usize = 12;

/// Finds the words for what a debugger sees.
pub struct Words<'a> {
    pub debugger: &'a Debugger,
    stacks: OnceCell<Vec<Stack>>,
}

struct Stack {
    thread: ThreadId,
    sp: VirtAddr,
    range: Range<VirtAddr>,
}

impl<'a> Words<'a> {
    pub fn new(debugger: &'a Debugger) -> Self {
        let stacks = OnceCell::new();
        Self { debugger, stacks }
    }

    pub fn view(&self, thread: ThreadId) -> View<'a> {
        self.debugger.inspect().view(Focus::Thread(thread))
    }

    pub fn focused(&self) -> View<'a> {
        self.debugger.inspect().view(self.debugger.focus())
    }

    /// "thread 2" or, on the bare machine, "hart 2".
    pub fn thread(&self, thread: ThreadId) -> String {
        self.threads(&[thread])
    }

    /// "threads 2-4 and 7". They ascend.
    pub fn threads(&self, threads: &[ThreadId]) -> String {
        let ids: Vec<u64> = threads.iter().map(|thread| thread.0).collect();
        postmortem::who(&ids, self.noun())
    }

    pub fn noun(&self) -> &'static str {
        postmortem::noun(self.debugger.simulation().software())
    }

    /// "bank.c:46 in transfer" or, without debug information, "0x10234 (transfer+0x10)".
    pub fn code(&self, pc: VirtAddr) -> String {
        let source = self.debugger.source();
        self.named(pc, (source.line_at(pc), source.function_at(pc)))
    }

    /// The same for what the instruction at `pc` does, and not for a thread that stands there.
    pub fn instruction(&self, pc: VirtAddr) -> String {
        self.named(pc, self.debugger.source().origin_of(pc))
    }

    fn named(&self, pc: VirtAddr, origin: (Option<SourceLine>, Option<String>)) -> String {
        match origin {
            (Some(line), Some(function)) => format!("{line} in {function}"),
            (Some(line), None) => line.to_string(),
            (None, _) => match self.debugger.simulation().place(pc).symbol {
                Some(symbol) => format!("{pc} ({symbol})"),
                None => pc.to_string(),
            },
        }
    }

    /// The text of the line that `pc` was compiled from.
    pub fn statement(&self, pc: VirtAddr) -> Option<String> {
        let source = self.debugger.source();
        let line = source.origin_of(pc).0?;
        let text = source.text(&line.file)?;
        Some(
            text.get((line.line as usize).checked_sub(1)?)?
                .trim()
                .to_owned(),
        )
    }

    /// The symbol at `address`, or else the address.
    pub fn symbol(&self, address: VirtAddr) -> String {
        let symbol = self.debugger.simulation().place(address).symbol;
        symbol.unwrap_or_else(|| address.to_string())
    }

    /// What is in `range`, as one phrase.
    pub fn data(&self, range: Range<VirtAddr>) -> String {
        self.set(&[range], None)
    }

    /// What is in `ranges`, which ascend, as one phrase. All that is on the stack of `owner` is
    /// merely counted.
    pub fn set(&self, ranges: &[Range<VirtAddr>], owner: Option<ThreadId>) -> String {
        let is_own = |range: &&Range<_>| owner.is_some() && self.stack_at(range.start) == owner;
        let own: u64 = ranges.iter().filter(is_own).map(size).sum();
        let mut others = ranges.iter().filter(|range| !is_own(range));
        let mut names = Vec::new();
        while names.len() < MOST_NAMES
            && let Some(range) = others.next()
        {
            names.extend(self.names(range.clone()));
            names.dedup();
        }
        let total = names.len() + others.count();
        match (total, own) {
            (0, 0) => "nothing".into(),
            (_, 0) => some_of(names, MOST_NAMES, total),
            (0, _) => format!("{} of its stack", counted(own, "byte")),
            _ => {
                let shown = some_of(names, MOST_NAMES, total);
                format!("{shown}; {} of its stack", counted(own, "byte"))
            }
        }
    }

    /// The variables in `range`, unless it is on a stack or has none.
    pub fn variables(&self, range: Range<VirtAddr>) -> Vec<String> {
        match self.stack_at(range.start) {
            Some(_) => Vec::new(),
            None => self.debugger.source().name_of(range),
        }
    }

    /// "heap", "thread 2's stack" and so on, for an address that no variable has.
    pub fn region(&self, address: VirtAddr) -> Option<String> {
        if let Some(thread) = self.stack_at(address) {
            return Some(format!("{}'s stack", self.thread(thread)));
        }
        match self.focused().region(address)? {
            Region::Anonymous(_) => Some("heap".into()),
            Region::Logs => Some("logs".into()),
            Region::Program => Some("program".into()),
            Region::File => Some("mapped file".into()),
        }
    }

    /// "0x4a2b0 (heap)".
    pub fn address(&self, address: VirtAddr) -> String {
        let symbol = || self.debugger.simulation().place(address).symbol;
        let symbol = symbol().filter(|_| self.stack_at(address).is_none());
        match symbol.or_else(|| self.region(address)) {
            Some(region) => format!("{address} ({region})"),
            None => address.to_string(),
        }
    }

    fn names(&self, range: Range<VirtAddr>) -> Vec<String> {
        let variables = self.variables(range.clone());
        if !variables.is_empty() {
            return variables;
        }
        let bytes = counted(size(&range), "byte");
        vec![format!("{bytes} at {}", self.address(range.start))]
    }

    /// The thread whose stack holds `address`.
    pub fn stack_at(&self, address: VirtAddr) -> Option<ThreadId> {
        let stacks = self.stacks.get_or_init(|| self.find_stacks()).iter();
        let near = stacks.filter(|stack| stack.range.contains(&address));
        Some(
            near.min_by_key(|stack| stack.sp.0.abs_diff(address.0))?
                .thread,
        )
    }

    /// A stack is in an array of the program's, or else in an area.
    fn find_stacks(&self) -> Vec<Stack> {
        let simulation = self.debugger.simulation();
        let stack = |thread: ThreadId| {
            let view = self.view(thread);
            let sp = VirtAddr(view.register(SP)?);
            let newest = VirtAddr(sp.0.checked_sub(1)?);
            let room = simulation
                .extent_of(newest)
                .or_else(|| match view.region(newest)? {
                    Region::Anonymous(area) => Some(area),
                    Region::Logs | Region::Program | Region::File => None,
                })?;
            let range = room.start.max(VirtAddr(sp.0.saturating_sub(BELOW_STACK)))..room.end;
            Some(Stack { thread, sp, range })
        };
        let threads = simulation.threads().into_iter();
        threads
            .filter_map(|thread| stack(ThreadId(thread.id)))
            .collect()
    }
}

/// The thread that the debugger looks at, or that is on the hart that it looks at.
pub fn focused_thread(debugger: &Debugger) -> Option<ThreadId> {
    match debugger.focus() {
        Focus::Thread(thread) => Some(thread),
        Focus::Hart(hart) => debugger.simulation().thread_on(hart).map(ThreadId),
    }
}

pub fn size(range: &Range<VirtAddr>) -> u64 {
    range.end.0.wrapping_sub(range.start.0)
}

/// The aligned `size` bytes that hold `address`.
pub fn block(address: VirtAddr, size: u64) -> Range<VirtAddr> {
    let start = address.align_down(size);
    start..start + size
}

/// What two ranges have in common, if anything.
pub fn overlap(a: &Range<VirtAddr>, b: &Range<VirtAddr>) -> Option<Range<VirtAddr>> {
    Some(a.start.max(b.start)..a.end.min(b.end)).filter(|both| !both.is_empty())
}

/// The fewest ranges that cover `ranges`, ascending.
pub fn merged(ranges: impl IntoIterator<Item = Range<VirtAddr>>) -> Vec<Range<VirtAddr>> {
    let mut ranges: Vec<_> = ranges.into_iter().collect();
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let joins = next.start <= kept.end;
        if joins {
            kept.end = kept.end.max(next.end);
        }
        joins
    });
    ranges
}

/// `text` as the start of a sentence.
pub fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}
