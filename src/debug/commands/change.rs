//! `set` and `abort`, the two commands that change the run.

use super::{Call, CommandError, Outcome, Shell, words};
use crate::debug::inspect::Register;
use crate::debug::source::ValuePlace;
use crate::text::printable;

fn fate_of_future(was_recorded: bool) -> &'static str {
    match was_recorded {
        true => "The recorded future is dropped: the run goes on anew from here.",
        false => "There was no recorded future to drop.",
    }
}

/// The place of an assignment, and an expression for its new value.
fn assignment(text: &str) -> Option<(&str, String)> {
    let (at, _) = words::unquoted(text).find(|&(at, c)| {
        let (before, after) = (&text[..at], &text[at + c.len_utf8()..]);
        let shifts = before.ends_with("<<") || before.ends_with(">>");
        let compares = before.ends_with(['=', '!', '<', '>']) || after.starts_with('=');
        c == '=' && (shifts || !compares)
    })?;
    let (left, value) = (&text[..at], text[at + 1..].trim());
    let place = left.trim_end_matches(['+', '-', '*', '/', '%', '&', '|', '^', '<', '>']);
    Some(match &left[place.len()..] {
        "" => (place.trim(), value.to_owned()),
        operator => (place.trim(), format!("({place}) {operator} ({value})")),
    })
}

pub fn is_assignment(text: &str) -> bool {
    assignment(text).is_some()
}

pub fn set(shell: &mut Shell, call: &mut Call) -> Outcome {
    let text = match words::first(call.arguments) {
        ("var" | "variable", rest) if !rest.starts_with('=') => rest,
        _ => call.arguments,
    };
    let (name, new) = assignment(text).ok_or(CommandError::Malformed)?;
    let old = shell.evaluate(name)?;
    let unassignable = || CommandError::NotAssignable(name.into());
    let target = old.place().ok_or_else(unassignable)?;
    let bytes = old.encode(&shell.evaluate(&new)?)?;
    let was = old.show(None, &shell.view());
    let focus = shell.debugger.focus();
    let had_future = match target {
        ValuePlace::Memory(range) => {
            (shell.debugger).change(|editor| editor.write(focus, range.start, &bytes))?
        }
        ValuePlace::Register(register) => {
            let register = Register::named(&register).ok_or_else(unassignable)?;
            let value = u64::from_le_bytes(bytes.try_into().map_err(|_| unassignable())?);
            (shell.debugger).change(|editor| editor.set_register(focus, register, value))?
        }
    };
    // Read back, since hardware keeps only some bits of some registers.
    if let Ok(now) = shell.evaluate(name) {
        let now = now.show(None, &shell.view());
        call.say(format!("{} = {now} (was {was})", printable(name)));
    }
    call.say(fate_of_future(had_future));
    Ok(())
}

pub fn abort(shell: &mut Shell, call: &mut Call) -> Outcome {
    let focus = shell.debugger.focus();
    let had_future = shell.debugger.change(|editor| editor.abort(focus))?;
    call.say("The transaction will abort at its next move.");
    call.say(fate_of_future(had_future));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comparisons_and_characters_are_no_assignments() {
        for text in ["a == 1", "a<=1", "a >= 1", "a != 1", "c == '='"] {
            assert_eq!(assignment(text), None, "{text}");
        }
        assert_eq!(assignment("a = b == 1"), Some(("a", "b == 1".into())));
    }

    #[test]
    fn a_compound_assignment_reads_the_place_first() {
        assert_eq!(assignment("*p+=1"), Some(("*p", "(*p) + (1)".into())));
        assert_eq!(assignment("n<<=2"), Some(("n", "(n) << (2)".into())));
    }
}
