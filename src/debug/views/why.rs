//! `why`: the last abort, with both threads, both source lines and the variable between them.

use super::footprints::Touch;
use super::sharing::{Clash, Holder, Sharing, clash};
use super::table::{heading, labelled};
use super::validation::{Doom, doom};
use super::words::{Words, capitalized, focused_thread, overlap};
use crate::config::{Detection, Duel, Overflow, Ruling, Tracking, Traps};
use crate::debug::{Aborted, Debugger, Seen};
use crate::event::{Event, Marker};
use crate::text::grouped;
use crate::text::layout::{WIDTH, counted, shortened};
use crate::types::{AbortCause, ThreadId, VirtAddr};

/// Of many that refused an access, these many are shown.
const MOST_HOLDERS: usize = 3;

const STATEMENT_INDENT: usize = 14;

/// The last abort of the thread in focus or, if it has had none, of any.
pub fn why(debugger: &mut Debugger) -> String {
    let chronicle = debugger.chronicle();
    let Some(latest) = chronicle.last_abort(None).cloned() else {
        return "No transaction has aborted so far.\n".into();
    };
    let own = focused_thread(debugger).and_then(|thread| chronicle.last_abort(Some(thread)));
    let aborted = own.unwrap_or(&latest).clone();
    let mut text = explain(debugger, &aborted);
    if let Some(thread) = latest
        .abort
        .thread
        .filter(|_| latest.abort != aborted.abort)
    {
        let (who, cycle) = (Words::new(debugger).thread(thread), latest.abort.at.cycle);
        text += &heading(&format!(
            "{} has aborted since, at cycle {}.",
            capitalized(&who),
            grouped(cycle.0)
        ));
    }
    text
}

fn explain(debugger: &mut Debugger, aborted: &Aborted) -> String {
    let abort = &aborted.abort;
    let begin = aborted
        .begin
        .as_ref()
        .map_or(debugger.first_moment(), |begin| begin.moment);
    let from = aborted
        .earliest_open
        .map_or(begin, |earliest| earliest.min(begin));
    let reason = aborted.conflict.as_ref().map(|seen| (seen, &seen.event));
    match (&abort.event, reason) {
        (
            &(Event::Abort { cause, .. } | Event::Marker(Marker::SoftwareDoom { cause, .. })),
            Some((_, Event::Injected)),
        ) => {
            Story::new(debugger, aborted).title(cause, 1)
                + &labelled(
                    "because",
                    "inject.aborts chose it; no other thread had a part",
                )
        }
        (
            &Event::Abort { cause, level, .. },
            Some((found, &Event::Marker(Marker::StalePage { address }))),
        ) => {
            let doom = doom(debugger, from, begin, found);
            let story = Story::new(debugger, aborted);
            story.title(cause, level) + &story.validation(address, &doom)
        }
        (&Event::Abort { cause, level, .. }, _) => {
            let conflict = aborted
                .conflict
                .as_ref()
                .filter(|_| cause == AbortCause::Conflict);
            let first = conflict.and_then(|conflict| clash(debugger, from, conflict));
            let reverse = first.as_ref().and_then(Clash::reverse);
            let reverse = reverse.and_then(|conflict| clash(debugger, from, conflict));
            let story = Story::new(debugger, aborted);
            let body = match (first, conflict) {
                (Some(first), Some(conflict)) => story.conflict(conflict, &first, reverse.as_ref()),
                _ => story.plain(cause, Some(abort.at.pc)),
            };
            story.title(cause, level) + &body
        }
        (&Event::Marker(Marker::SoftwareDoom { cause, address }), _) => {
            let doom = doom(
                debugger,
                if address.is_some() { from } else { begin },
                begin,
                abort,
            );
            let story = Story::new(debugger, aborted);
            let body = match address {
                Some(page) => story.validation(page, &doom),
                None => story.plain(cause, doom.pc),
            };
            story.title(cause, 1) + &body
        }
        _ => String::new(),
    }
}

/// Tells of one abort.
struct Story<'a> {
    words: Words<'a>,
    aborted: &'a Aborted,
}

impl<'a> Story<'a> {
    fn new(debugger: &'a Debugger, aborted: &'a Aborted) -> Self {
        let words = Words::new(debugger);
        Self { words, aborted }
    }

    fn title(&self, cause: AbortCause, level: u64) -> String {
        let Aborted { abort, begin, .. } = self.aborted;
        let mut text = capitalized(&self.who(abort.thread));
        text += &match level {
            1 => " aborted".into(),
            _ => format!(" aborted level {level}"),
        };
        text += &format!(" at cycle {}", grouped(abort.at.cycle.0));
        if let Some(begin) = begin.as_ref().filter(|_| level == 1) {
            text += &format!(
                ", after {}",
                counted(abort.at.cycle - begin.at.cycle, "cycle")
            );
        }
        heading(&format!("{text}: {}", cause.name()))
    }

    fn conflict(&self, conflict: &Seen, clash: &Clash, reverse: Option<&Clash>) -> String {
        if let Event::Defeat(_) = conflict.event {
            return self.defeat(clash);
        }
        let text = self.sides(clash) + &labelled("sharing", &self.sharing(clash));
        let victim = self.who(clash.thread);
        let because = |reason: String| text.clone() + &labelled("because", &reason);
        if matches!(conflict.event, Event::Conflict(it) if it.holders.is_empty()) {
            return because(format!(
                "{victim} had to give way to a suspended transaction"
            ));
        }
        // The hardware aborts in the very move that was refused.
        if conflict.moment < self.aborted.abort.moment {
            return because(format!("{victim}'s conflict handler chose not to wait"));
        }
        let policy = self.words.debugger.simulation().config().tm.resolution;
        if policy.rule(Duel {
            requester_is_older: false,
        }) == Ruling::RequesterAborts
        {
            return because(format!("under tm.resolution={policy} it does not wait"));
        }
        let Some(reverse) = reverse else {
            let threads: Vec<_> = clash
                .refused
                .iter()
                .filter_map(|seen| seen.thread)
                .collect();
            let among = match threads.is_empty() {
                true => String::new(),
                false => format!(" among {}", self.words.threads(&threads)),
            };
            return because(format!(
                "to wait might be a deadlock, since {victim} had refused an older one{among}"
            ));
        };
        let other = self.who(reverse.thread);
        let is_mutual = clash.holders.iter().any(|it| it.thread == reverse.thread);
        let verb = if is_mutual { "would" } else { "might" };
        let own = reverse.holders.iter().find(|it| it.thread == clash.thread);
        because(format!(
            "to wait {verb} be a deadlock, since {victim} had refused the older {other}:"
        )) + &self.requester(reverse)
            + &own.map_or_else(String::new, |own| self.holder(own))
    }

    /// Of a transaction that another's access or commit has beaten.
    fn defeat(&self, clash: &Clash) -> String {
        let (config, loser) = (
            self.words.debugger.simulation().config(),
            self.aborted.abort.thread,
        );
        let own = clash.holders.iter().find(|holder| holder.thread == loser);
        let reason = match config.tm.detection {
            Detection::Commit => "whose store reached memory first".into(),
            Detection::Access => format!("under tm.resolution={}", config.tm.resolution),
        };
        let verb = if clash.wanted.writes {
            "then wrote"
        } else {
            "then read"
        };
        own.map_or_else(String::new, |own| self.holder(own))
            + &self.side(clash.thread, verb, &clash.wanted)
            + &labelled("sharing", &self.sharing_with(own, clash))
            + &labelled(
                "because",
                &format!("it lost to {}, {reason}", self.who(clash.thread)),
            )
    }

    fn requester(&self, clash: &Clash) -> String {
        let verb = format!("tried to {}", present(&clash.wanted));
        self.side(clash.thread, &verb, &clash.wanted)
    }

    fn sides(&self, clash: &Clash) -> String {
        let mut text = self.requester(clash);
        for holder in clash.holders.iter().take(MOST_HOLDERS) {
            text += &self.holder(holder);
        }
        let mut rest: Vec<_> = clash
            .holders
            .iter()
            .skip(MOST_HOLDERS)
            .filter_map(|it| it.thread)
            .collect();
        rest.sort_unstable();
        if !rest.is_empty() {
            text += &labelled("also", &format!("refused by {}", self.words.threads(&rest)));
        }
        text
    }

    fn holder(&self, holder: &Holder) -> String {
        match (&holder.touch, holder.sharing) {
            (Some(touch), _) if holder.is_claim => self.side(
                holder.thread,
                &format!("was first in line to {}", present(touch)),
                touch,
            ),
            (Some(touch), _) => self.side(holder.thread, &format!("had {}", past(touch)), touch),
            (None, Sharing::Unknown) => labelled(&self.who(holder.thread), "refused it"),
            (None, _) => labelled(
                &self.who(holder.thread),
                "refused it, but had not touched the line",
            ),
        }
    }

    fn sharing(&self, clash: &Clash) -> String {
        self.sharing_with(clash.holders.first(), clash)
    }

    fn sharing_with(&self, best: Option<&Holder>, clash: &Clash) -> String {
        let config = self.words.debugger.simulation().config();
        let is_false = matches!(self.aborted.conflict, Some(Seen { event: Event::Conflict(it), .. }) if it.is_false);
        let lacking = if is_false {
            Sharing::Imagined
        } else {
            Sharing::Unknown
        };
        match (
            best.map_or(lacking, |best| best.sharing),
            config.tm.tracking,
        ) {
            (Sharing::True, _) => {
                let both =
                    best.and_then(|best| overlap(&best.touch.as_ref()?.bytes, &clash.wanted.bytes));
                format!(
                    "true: both use {}",
                    self.words.data(both.unwrap_or(clash.wanted.bytes.clone()))
                )
            }
            (Sharing::False, _) => format!(
                "false: they use different bytes of one {}-byte line; give each a line of its own",
                config.cache.line_size
            ),
            (Sharing::Predicted, _) => {
                "only predicted: both read, but tm.predictor expected a write".into()
            }
            (Sharing::Imagined, Tracking::Signatures) => {
                "none: the line is an alias in a signature; raise signature.bits".into()
            }
            (Sharing::Imagined, Tracking::Bits) if config.broadcasts() => {
                "none: the line is an alias in an overflow filter; raise signature.bits".into()
            }
            (Sharing::Imagined, Tracking::Bits) => "none: a transaction that has overflowed its \
                caches refuses every line that the directory still lists it for"
                .into(),
            (Sharing::Unknown, _) => {
                "unknown: the history does not show what the other side did to the line".into()
            }
        }
    }

    fn validation(&self, page: VirtAddr, doom: &Doom) -> String {
        let victim = self.aborted.abort.thread;
        let mut text = match &doom.touch {
            Some(touch) => self.side(victim, &format!("had {}", past(touch)), touch),
            None => labelled(
                &self.who(victim),
                &format!("had a copy of the page {}", self.words.address(page)),
            ),
        };
        let sharing = match (&doom.store, &doom.touch) {
            (Some((thread, store)), touch) => {
                text += &self.side(Some(*thread), "then wrote", store);
                match touch
                    .as_ref()
                    .and_then(|touch| overlap(&touch.bytes, &store.bytes))
                {
                    Some(both) => format!("true: both use {}", self.words.data(both)),
                    None => format!(
                        "false: they use different bytes of the page {page}, and XTM compares whole {}",
                        self.unit_of_validation()
                    ),
                }
            }
            (None, _) => format!(
                "none: no thread has stored to the page {page}, so it was unmapped, lost a right or was changed from here"
            ),
        };
        text += &labelled("sharing", &sharing);
        text + &doom
            .pc
            .map_or_else(String::new, |pc| self.place("found", "at", pc))
    }

    fn unit_of_validation(&self) -> &'static str {
        let overflow = self.words.debugger.simulation().config().tm.overflow;
        match (overflow, &self.aborted.abort.event) {
            (Overflow::Lines, Event::Abort { .. }) => "lines",
            _ => "pages",
        }
    }

    fn plain(&self, cause: AbortCause, pc: Option<VirtAddr>) -> String {
        let config = self.words.debugger.simulation().config();
        let (levels, buffers) = (config.tm.levels, config.tm.versioning.is_in_hardware());
        let next = match config.has_xtm() {
            true => "it runs again in XTM",
            false => "a tm_begin block runs again irrevocably",
        };
        let reason = match cause {
            AbortCause::Capacity if buffers => format!(
                "it outgrew the L1 or the hardware's buffers, or the kernel needed its pages; {next}"
            ),
            AbortCause::Interrupt if config.tm.traps == Traps::Abort => "an interrupt came or it \
                touched a page for the first time, and under this design any trap aborts"
                .into(),
            AbortCause::Unsupported if config.tm.traps == Traps::Abort => {
                "it touched a device or raised an exception".into()
            }
            AbortCause::Nesting if buffers => format!(
                "it nested deeper than the hardware's {} (tm.levels) or committed an open nest or, \
                 with pages moved, it escaped or aborted a nest; {next}",
                counted(levels, "level")
            ),
            AbortCause::Conflict if buffers => {
                "it lost a line to another thread or a device".into()
            }
            AbortCause::Conflict => "another transaction refused one of its accesses".into(),
            AbortCause::Explicit => "it called tm_abort".into(),
            AbortCause::Capacity => "the kernel needed its pages, or needed all hardware \
                transactions to end; it runs again in XTM"
                .into(),
            AbortCause::Interrupt => "it stood in the way of another thread, a signal or an \
                interrupt handler, or the abort was forced from here"
                .into(),
            AbortCause::Syscall => "it made a system call, which no rollback could undo; a \
                tm_begin block runs again unrestricted"
                .into(),
            AbortCause::Nesting => format!(
                "it nested deeper than the hardware's {} (tm.levels); it runs again in XTM",
                counted(levels, "level")
            ),
            AbortCause::Validation => "another thread changed a page that it had copied".into(),
            AbortCause::Unsupported => "it touched a device, which no rollback could undo".into(),
        };
        labelled("because", &reason)
            + &pc.map_or_else(String::new, |pc| self.place("stopped", "at", pc))
    }

    /// What one thread did, and where.
    fn side(&self, thread: Option<ThreadId>, verb: &str, touch: &Touch) -> String {
        let what = format!("{verb} {}, at", self.words.data(touch.bytes.clone()));
        self.place(&self.who(thread), &what, touch.pc)
    }

    fn place(&self, label: &str, what: &str, pc: VirtAddr) -> String {
        let statement = self
            .words
            .statement(pc)
            .map_or_else(String::new, |statement| {
                let statement = shortened(&statement, WIDTH - STATEMENT_INDENT);
                format!("{:STATEMENT_INDENT$}{statement}\n", "")
            });
        labelled(label, &format!("{what} {}", self.words.instruction(pc))) + &statement
    }

    fn who(&self, thread: Option<ThreadId>) -> String {
        thread.map_or_else(|| "another".into(), |thread| self.words.thread(thread))
    }
}

fn present(touch: &Touch) -> &'static str {
    if touch.writes { "write" } else { "read" }
}

fn past(touch: &Touch) -> &'static str {
    if touch.writes { "written" } else { "read" }
}
