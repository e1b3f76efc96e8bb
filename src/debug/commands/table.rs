//! Every command. Parsing, abbreviations, help and completion all come from this table.

use super::{Call, CommandError, Flow, Outcome, Shell, words};
use super::{
    change, code, examine, help, listing, moving, points, registers, stack, threads, transactions,
};
use crate::debug::Motion;

pub type Handler = fn(&mut Shell, &mut Call) -> Outcome;

/// What an empty line does after a command.
#[derive(Clone, Copy)]
pub enum Again {
    Never,
    Same,
    /// Runs it with no arguments, which goes on from where it ended.
    Onward,
}

pub struct Command {
    pub name: &'static str,
    /// These win over abbreviations of other commands.
    pub aliases: &'static [&'static str],
    /// The arguments. It starts with `[/` if the command takes a format. Completion goes by the
    /// words in capitals.
    pub usage: &'static str,
    pub summary: &'static str,
    /// What `help NAME` adds.
    pub details: &'static str,
    pub again: Again,
    pub run: Handler,
}

impl Command {
    /// `form` is the name, then the usage.
    const fn new(form: [&'static str; 2], summary: &'static str, run: Handler) -> Self {
        Self {
            name: form[0],
            aliases: &[],
            usage: form[1],
            summary,
            details: "",
            again: Again::Never,
            run,
        }
    }

    const fn or(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    const fn details(self, details: &'static str) -> Self {
        Self { details, ..self }
    }

    const fn again(self, again: Again) -> Self {
        Self { again, ..self }
    }

    pub fn synopsis(&self) -> String {
        format!("{} {}", self.name, self.usage)
            .trim_end()
            .to_owned()
    }

    /// Whether the usage has room for the parts that `call` has.
    pub fn accepts(&self, call: &Call) -> bool {
        (call.format.is_empty() || self.usage.starts_with("[/"))
            && (call.arguments.is_empty() || !self.usage.is_empty())
    }
}

/// A motion that takes a count, and that an empty line repeats.
const fn counted(name: &'static str, summary: &'static str, run: Handler) -> Command {
    Command::new([name, "[N]"], summary, run).again(Again::Same)
}

const LOCATIONS: &str = "A LOCATION is a function, FILE:LINE, a line of the present file, or \
    *ADDRESS, in the program or the kernel; with none, it is the pc. `thread N` stops only that \
    thread, and `if` only when the C expression is true.";

const WATCHES: &str = "It watches the bytes that EXPRESSION names now, and stops just after an \
    access, in either direction. A store of the same value counts, and so does a rollback.";

const WATCH_USAGE: &str = "EXPRESSION [thread N] [if CONDITION]";
const BREAK_USAGE: &str = "[LOCATION] [thread N] [if CONDITION]";

/// The commands, under the headings of `help`.
#[rustfmt::skip]
pub const GROUPS: &[(&str, &[Command])] = &[
    ("Move", &[
        counted("continue", "Run until something stops it", |shell, call| moving::repeat(shell, call, Motion::Continue))
            .or(&["c", "cont"]).details("With N, it goes on to the Nth stop. Ctrl-C interrupts."),
        counted("step", "Run to the next source line, into calls", |shell, call| moving::repeat(shell, call, Motion::Step))
            .or(&["s"]).details("All harts run meanwhile, as they would with no debugger."),
        counted("next", "Run to the next source line, over calls", |shell, call| moving::repeat(shell, call, Motion::Next))
            .or(&["n"]),
        counted("stepi", "Run one instruction", |shell, call| moving::repeat(shell, call, Motion::StepInstruction))
            .or(&["si"]).details("A thread's step passes over the kernel. A hart's stops at the target of a trap, \
                an sret or an mret."),
        counted("nexti", "Run one instruction, over calls", |shell, call| moving::repeat(shell, call, Motion::NextInstruction))
            .or(&["ni"]),
        Command::new(["finish", ""], "Run until this function returns", |shell, call| moving::repeat(shell, call, Motion::Finish))
            .or(&["fin"]).again(Again::Same),
        Command::new(["advance", "LOCATION"], "Run until this thread gets there", moving::advance)
            .or(&["until", "u"]),
        Command::new(["goto", "CYCLE|start|end"], "Go to a cycle, past or future", moving::goto)
            .details("No point stops it. `start` and `end` are those of the recorded history."),
        counted("reverse-continue", "Go back to the last stop before now", |shell, call| moving::repeat(shell, call, Motion::ReverseContinue))
            .or(&["rc"]),
        counted("reverse-step", "Go back one source line", |shell, call| moving::repeat(shell, call, Motion::ReverseStep))
            .or(&["rs"]),
        counted("reverse-stepi", "Go back one instruction", |shell, call| moving::repeat(shell, call, Motion::ReverseStepInstruction))
            .or(&["rsi"]),
        Command::new(["run", ""], "Continue from the start of the history", moving::run)
            .or(&["r"]).details("It is the same run again: its output is not repeated, and what `set` changed stays changed."),
        Command::new(["start", ""], "The same, but stop at main", moving::start),
        Command::new(["starti", ""], "Go back to where the session opened", moving::start_instruction),
    ]),
    ("Stop", &[
        Command::new(["break", BREAK_USAGE], "Stop before a function, line or address", |shell, call| points::set_break(shell, call, false))
            .or(&["b"]).details(LOCATIONS),
        Command::new(["tbreak", BREAK_USAGE], "The same, once", |shell, call| points::set_break(shell, call, true))
            .details(LOCATIONS),
        Command::new(["watch", WATCH_USAGE], "Stop after a store to a variable", |shell, call| points::set_watch(shell, call, false, true))
            .or(&["wa"]).details(WATCHES),
        Command::new(["rwatch", WATCH_USAGE], "Stop after a load of it", |shell, call| points::set_watch(shell, call, true, false))
            .details(WATCHES),
        Command::new(["awatch", WATCH_USAGE], "Stop after either", |shell, call| points::set_watch(shell, call, true, true))
            .details(WATCHES),
        Command::new(["catch", "EVENT [thread N] [if CONDITION]"], "Stop at a begin, commit, abort or other event", points::set_catch)
            .details("The events are begin, commit, abort, conflict, spill, switch, virtualize and syscall. \
                `catch abort` stops before the rollback. `catch syscall` may name calls, as in `catch syscall write futex`."),
        Command::new(["condition", "POINT [CONDITION]"], "Change or remove a point's condition", points::set_condition),
        Command::new(["delete", "[POINT...]"], "Remove these points, or all", points::delete)
            .or(&["d"]),
        Command::new(["disable", "[POINT...]"], "Turn points off", |shell, call| points::enable(shell, call, false))
            .or(&["dis", "disa"]),
        Command::new(["enable", "[POINT...]"], "Turn them on again", |shell, call| points::enable(shell, call, true)),
    ]),
    ("Look", &[
        Command::new(["print", "[/FORMAT] EXPRESSION"], "Show a C expression of variables and $registers", examine::print)
            .or(&["p"]).again(Again::Same)
            .details("FORMAT is x (hexadecimal), d (signed), u (unsigned), o (octal), t (binary), c (character), \
                a (address), f (floating point) or s (string). A thread sees its own uncommitted stores."),
        Command::new(["x", "[/COUNT FORMAT SIZE] [ADDRESS]"], "Show memory, as in x/4gx $sp", examine::memory)
            .again(Again::Onward)
            .details("FORMAT is one of print's, or i (instructions). SIZE is b, h, w or g, for 1, 2, 4 or 8 bytes. \
                Both are remembered. With no ADDRESS, it goes on from the last."),
        Command::new(["regs", "[REGISTER...|float|csr|all]"], "Show registers", registers::show),
        Command::new(["disassemble", "[/s] [ADDRESS[,END|,+LENGTH]]"], "Show a function's instructions", code::disassemble)
            .or(&["disas"]).details("/s adds the source lines."),
        Command::new(["list", "[LOCATION[,LAST]|-]"], "Show source lines", listing::list)
            .or(&["l"]).again(Again::Onward)
            .details("With no argument it shows the lines around the pc, and then those that follow; `list -` shows those before."),
        Command::new(["backtrace", "[N]"], "Show the calls that led here", stack::backtrace)
            .or(&["bt", "where"]),
        Command::new(["frame", "[N]"], "Say where the run is, or look at a caller", stack::frame)
            .or(&["f"]).details("`print` and `list` use the chosen frame. Motions start from the innermost."),
        Command::new(["up", "[N]"], "Look at the caller", stack::up).again(Again::Same),
        Command::new(["down", "[N]"], "Look at the callee again", stack::down).again(Again::Same),
        Command::new(["threads", ""], "Say what each thread is doing", threads::threads),
        Command::new(["harts", ""], "Say what each hart is doing", threads::harts),
        Command::new(["thread", "[N|apply all COMMAND]"], "Look at and step a thread, as the program sees it", threads::thread)
            .or(&["t"]).details("Its registers are the program's, even while it is in the kernel or on no hart."),
        Command::new(["hart", "[N]"], "Look at and step a hart, in any mode", threads::hart)
            .details("With no N, it is the hart of the present thread. Use it to step into the kernel."),
        Command::new(["info", "SUBJECT"], "Show breakpoints, registers, threads, locals or args", info)
            .or(&["i"]),
    ]),
    ("Transactions", &[
        Command::new(["tx", ""], "Show each open transaction, with its read and write sets", transactions::tx),
        Command::new(["log", ""], "Show this thread's undo log, with old and new values", transactions::log),
        Command::new(["line", "ADDRESS"], "Show a line's state in every cache and the directory", transactions::line)
            .details("A variable that is no pointer stands for its own address."),
        Command::new(["waits", ""], "Show who stalls on whom", transactions::waits),
        Command::new(["vit", ""], "Show XTM's virtualization information table", transactions::vit),
        Command::new(["why", ""], "Explain the last abort", transactions::why),
    ]),
    ("Change", &[
        Command::new(["set", "[var] EXPRESSION = EXPRESSION"], "Change a variable, a $register or memory", change::set)
            .details("It drops the recorded future. For memory, write `set *(long *)ADDRESS = 1` or `set {long}ADDRESS = 1`."),
        Command::new(["abort", ""], "Abort this thread's transaction", change::abort)
            .details("It drops the recorded future. The abort is the thread's next move, and has the cause `interrupt`."),
    ]),
    ("Session", &[
        Command::new(["help", "[COMMAND]"], "List the commands, or explain one", help::help)
            .or(&["h", "?"]),
        Command::new(["quit", ""], "Leave", quit)
            .or(&["q", "exit"]),
    ]),
];

/// What `info` can show.
pub const SUBJECTS: [(&str, Handler); 9] = [
    ("all-registers", registers::show_all),
    ("args", |shell, call| stack::variables(shell, call, true)),
    ("breakpoints", points::show),
    ("float", registers::show_float),
    ("harts", threads::harts),
    ("locals", |shell, call| stack::variables(shell, call, false)),
    ("registers", registers::show),
    ("threads", threads::threads),
    ("watchpoints", points::show),
];

pub fn commands() -> impl Iterator<Item = &'static Command> {
    GROUPS.iter().flat_map(|(_, commands)| *commands)
}

/// The command that `typed` names or abbreviates.
pub fn find(typed: &str) -> Outcome<&'static Command> {
    if let Some(command) = commands().find(|command| command.aliases.contains(&typed)) {
        return Ok(command);
    }
    let names: Vec<&str> = commands().map(|command| command.name).collect();
    let found = words::abbreviated(typed, &names)?.and_then(|index| commands().nth(index));
    found.ok_or_else(|| CommandError::unknown("command", typed, names, "`help` lists them"))
}

fn info(shell: &mut Shell, call: &mut Call) -> Outcome {
    let (subject, rest) = words::first(call.arguments);
    let index = words::choice("subject", subject, &SUBJECTS.map(|(name, _)| name))?;
    call.arguments = rest;
    SUBJECTS[index].1(shell, call)
}

fn quit(_: &mut Shell, call: &mut Call) -> Outcome {
    call.flow = Flow::Quit;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_and_alias_finds_its_own_command() {
        for command in commands() {
            for name in command.aliases.iter().chain([&command.name]) {
                assert_eq!(find(name).unwrap().name, command.name);
            }
        }
    }

    #[test]
    fn a_beginning_is_enough_unless_it_fits_several() {
        let name = |typed| find(typed).map(|command| command.name);
        assert_eq!(name("br").unwrap(), "break");
        assert_eq!(name("thr").unwrap(), "thread");
        assert_eq!(name("disass").unwrap(), "disassemble");
        assert_eq!(
            name("st").unwrap_err().to_string(),
            "`st` could be start, starti, step or stepi; type more of it"
        );
    }

    #[test]
    fn the_manual_names_every_command_and_alias() {
        let manual = include_str!("../../../docs/debugging.md");
        for command in commands() {
            for name in command.aliases.iter().chain([&command.name]) {
                let is_named =
                    ["`", " ", "/", "["].map(|end| manual.contains(&format!("`{name}{end}")));
                assert!(is_named.contains(&true), "docs/debugging.md lacks `{name}`");
            }
        }
    }
}
