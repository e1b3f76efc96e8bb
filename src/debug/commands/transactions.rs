//! The commands that show transactions. `views` writes their text.

use super::{Call, Outcome, Shell};
use crate::debug::source::ValuePlace;
use crate::debug::views;

pub fn tx(shell: &mut Shell, call: &mut Call) -> Outcome {
    call.say(views::tx(&mut shell.debugger));
    Ok(())
}

pub fn log(shell: &mut Shell, call: &mut Call) -> Outcome {
    call.say(views::log(&shell.debugger));
    Ok(())
}

pub fn line(shell: &mut Shell, call: &mut Call) -> Outcome {
    let value = shell.evaluate(call.arguments)?;
    let address = match value.place() {
        Some(ValuePlace::Memory(range)) if !value.type_name().contains('*') => range.start,
        _ => shell.address(call.arguments)?,
    };
    call.say(views::line(&shell.debugger, address)?);
    Ok(())
}

pub fn waits(shell: &mut Shell, call: &mut Call) -> Outcome {
    call.say(views::waits(&shell.debugger));
    Ok(())
}

pub fn vit(shell: &mut Shell, call: &mut Call) -> Outcome {
    call.say(views::vit(&shell.debugger));
    Ok(())
}

pub fn why(shell: &mut Shell, call: &mut Call) -> Outcome {
    call.say(views::why(&mut shell.debugger));
    Ok(())
}
