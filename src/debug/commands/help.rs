//! `help`, written from the table of commands.

use super::table::{self, Command, GROUPS};
use super::{Call, Outcome, Shell};
use crate::text::layout::wrapped;
use crate::text::listed;

/// Where the summaries start.
const SUMMARY_COLUMN: usize = 24;

const HABITS: &str = "`help COMMAND` gives the arguments. The start of a name is enough, Tab \
    completes, and an empty line repeats a step.";

/// A command's line in the list.
pub fn entry(command: &Command) -> String {
    let alias = command.aliases.first().map(|alias| format!(", {alias}"));
    let names = format!("  {}{}", command.name, alias.unwrap_or_default());
    format!("{names:SUMMARY_COLUMN$}{}", command.summary)
}

pub fn help(_: &mut Shell, call: &mut Call) -> Outcome {
    if call.arguments.is_empty() {
        for (heading, commands) in GROUPS {
            call.say(heading);
            for command in *commands {
                call.say(entry(command));
            }
        }
        call.say(wrapped("", HABITS, 0));
        return Ok(());
    }
    let command = table::find(super::words::first(call.arguments).0)?;
    call.say(command.synopsis());
    let text = format!("{}. {}", command.summary, command.details);
    call.say(wrapped("  ", &text, 2));
    if !command.aliases.is_empty() {
        call.say(format!("  Also {}.", listed(command.aliases, "and")));
    }
    Ok(())
}
