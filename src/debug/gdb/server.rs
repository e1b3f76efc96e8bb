//! One session with GDB, from its first packet to its last.

use std::convert::Infallible;
use std::io;
use std::net::TcpStream;
use std::ops::ControlFlow;

use gdbstub::common::Signal;
use gdbstub::stub::state_machine::GdbStubStateMachine as Protocol;
use gdbstub::stub::{DisconnectReason, GdbStub, GdbStubBuilderError, GdbStubError};
use thiserror::Error;

use super::Stub;
use super::link::Link;
use super::reply::Reply;
use crate::debug::commands::Shell;

/// Large, so that GDB fetches the program's file in few packets.
const PACKET_SIZE: usize = 1 << 16;

/// How GDB left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parting {
    /// It has been told that the run is over.
    Ended,
    Detached,
    Killed,
}

/// Why a session broke off.
#[derive(Debug, Error)]
pub enum SessionError {
    #[error("the connection to GDB was lost")]
    Lost(#[from] io::Error),
    #[error("what came in is not GDB's remote protocol; connect with `target remote`")]
    Protocol,
    #[error(transparent)]
    Setup(#[from] GdbStubBuilderError),
}

impl From<GdbStubError<Infallible, io::Error>> for SessionError {
    fn from(error: GdbStubError<Infallible, io::Error>) -> Self {
        tracing::warn!(%error, "the session with GDB broke off");
        let lost = error.into_connection_error();
        lost.map_or(Self::Protocol, |(error, _)| Self::Lost(error))
    }
}

/// Obeys the GDB at the other end of `stream` until it leaves. `tell` takes lines for rvtm's own
/// terminal.
pub fn serve(
    shell: &mut Shell,
    stream: TcpStream,
    tell: &dyn Fn(&str),
) -> Result<Parting, SessionError> {
    let mut stub = Stub::new(shell, tell);
    let builder = GdbStub::builder(Link::new(stream)?).packet_buffer_size(PACKET_SIZE);
    let mut protocol = builder.build()?.run_state_machine(&mut stub)?;
    loop {
        protocol = match protocol {
            Protocol::Idle(mut idle) => {
                let link = idle.borrow_conn();
                let byte = link.read()?;
                if std::mem::take(&mut link.listed_threads) {
                    link.owes_interrupt = false;
                    stub.detours.keep();
                }
                idle.incoming_data(&mut stub, byte)?
            }
            Protocol::Running(mut running) => {
                let reply = run(&mut stub, running.borrow_conn())?;
                running.report_stop(&mut stub, reply)?
            }
            // The motion that it was meant for is over, but GDB may be about to start another.
            Protocol::CtrlCInterrupt(mut late) => {
                late.borrow_conn().owes_interrupt = true;
                late.interrupt_handled(&mut stub, None::<Reply>)?
            }
            Protocol::Disconnected(mut gone) => {
                return Ok(match gone.get_reason() {
                    DisconnectReason::Disconnect => Parting::Detached,
                    DisconnectReason::Kill => {
                        // `gdbstub` leaves it unanswered, which GDB takes for a failure.
                        let _ = gone.borrow_conn().send("OK");
                        Parting::Killed
                    }
                    DisconnectReason::TargetExited(_) | DisconnectReason::TargetTerminated(_) => {
                        Parting::Ended
                    }
                });
            }
        };
    }
}

fn run(stub: &mut Stub, link: &mut Link) -> io::Result<Reply> {
    let mut request = stub.request;
    if request.backward {
        request.thread = link.backward_thread;
        request.locked = request.thread.is_some();
    }
    link.print(&std::mem::take(&mut stub.notes))?;
    let reply = stub.run(request, &mut |_| match link.is_interrupted() {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    });
    link.owes_interrupt &= !matches!(
        reply,
        Reply::SignalWithThread {
            signal: Signal::SIGINT,
            ..
        }
    );
    link.print(&std::mem::take(&mut stub.notes))?;
    Ok(reply)
}
