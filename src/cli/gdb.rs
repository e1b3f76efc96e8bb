//! `--gdb PORT`: waits for GDB on the loopback interface, and sees the run out when it has left.

use std::io::ErrorKind;
use std::net::{Ipv4Addr, TcpListener};
use std::ops::ControlFlow;

use anyhow::{Context, Result, anyhow};

use super::job::Job;
use crate::debug::commands::Shell;
use crate::debug::gdb::{self, Parting};
use crate::debug::{Debugger, Motion};
use crate::text::printable;

/// Serves one GDB. Unless that kills the guest or is lost, the run is over afterwards.
pub fn serve(shell: &mut Shell, port: u16, job: &Job) -> Result<()> {
    let screen = &job.screen;
    let listener = listen(port)?;
    let address = listener.local_addr()?;
    screen.say(&format!(
        "rvtm: waiting for GDB; connect with\n  gdb-multiarch -ex 'target remote {address}'\n"
    ));
    let (stream, _) = listener
        .accept()
        .context("cannot accept GDB's connection")?;
    drop(listener);

    match gdb::serve(shell, stream, &|lines| screen.say(lines)) {
        Ok(Parting::Ended) => {}
        Ok(Parting::Detached) => run_on(shell.debugger_mut(), job)?,
        Ok(Parting::Killed) => screen.say("rvtm: GDB has killed the guest\n"),
        Err(error) => screen.say(&format!("rvtm: {error}\n")),
    }
    Ok(())
}

/// Runs past all points to the end, or to a Ctrl-C.
fn run_on(debugger: &mut Debugger, job: &Job) -> Result<()> {
    job.interrupt.catch()?;
    for id in Vec::from_iter(debugger.points().map(|(id, _)| id)) {
        debugger.remove(id);
    }
    debugger.go(Motion::Continue, &mut |_| match job.interrupt.is_set() {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    })?;
    for notice in debugger.take_notices() {
        job.screen.say(&format!("rvtm: {}\n", printable(&notice)));
    }
    Ok(())
}

fn listen(port: u16) -> Result<TcpListener> {
    TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
        let cause = match error.kind() {
            ErrorKind::AddrInUse => "another program is using it".to_owned(),
            _ => error.to_string(),
        };
        anyhow!("cannot wait for GDB on port {port}: {cause}; choose another, or --gdb 0 for any free one")
    })
}
