//! What Tab offers. A command's usage says what kind of word it takes.

use super::{Shell, registers, syscalls, table, words};
use crate::debug::Catch;

impl Shell {
    /// Where the last word of `line` starts, and the words that it could become, in order.
    pub fn complete(&self, line: &str) -> (usize, Vec<String>) {
        let typed = line.trim_start();
        let (name, _, arguments) = words::command(typed);
        let is_in_name = name.len() == typed.len();
        let usage = table::find(name).map_or("", |command| command.usage);
        let takes = |kinds: &[&str]| kinds.iter().any(|kind| usage.contains(kind));

        let is_code = takes(&["LOCATION"]);
        let has_dashes = is_in_name || takes(&["COMMAND", "SUBJECT"]);
        let belongs = |c: char| match c {
            '-' => has_dashes,
            '.' | ':' => is_code,
            _ => c.is_alphanumeric() || c == '_',
        };
        let before = line.trim_end_matches(belongs);
        let word = &line[before.len()..];
        let is_first = arguments == word;

        let mut names: Vec<String> = if is_in_name || takes(&["COMMAND"]) {
            owned(table::commands().map(|command| command.name))
        } else if takes(&["SUBJECT"]) && is_first {
            owned(table::SUBJECTS.map(|(name, _)| name))
        } else if takes(&["EVENT"]) && is_first {
            owned(Catch::ALL.map(Catch::name))
        } else if before.ends_with('$') || takes(&["REGISTER", "SUBJECT"]) {
            registers::names().collect()
        } else if takes(&["EVENT"]) && words::clause(arguments, "if").1.is_none() {
            owned(syscalls::all().map(|(_, name)| name))
        } else if takes(&["LOCATION", "EXPRESSION", "ADDRESS", "CONDITION"]) {
            let names = self.debugger.source().names();
            owned(names.filter(|name| name.starts_with(word)))
        } else {
            Vec::new()
        };
        names.retain(|name| name.starts_with(word));
        names.sort_unstable();
        names.dedup();
        (before.len(), names)
    }
}

fn owned<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    names.into_iter().map(str::to_owned).collect()
}
