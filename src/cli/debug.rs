//! `rvtm debug` and `--gdb`: puts a simulation under the debugger, and hands that to a front end.

use anyhow::{Context, Result};

use super::args::DebugArgs;
use super::gdb;
use super::job::{Job, Load, Streams};
use super::{prompt, tui};
use crate::config::parse_size;
use crate::debug::Debugger;
use crate::debug::commands::Shell;
use crate::driver::{Ending, Simulation};

/// Runs a session, and returns rvtm's exit status.
pub fn run(args: &DebugArgs) -> Result<u8> {
    let load = match args.bare {
        _ if super::inputs::is_snapshot(&args.program) => snapshot(args)?,
        true => Load::Image {
            image: &args.program,
            options: &args.board,
        },
        false => Load::Process {
            program: &args.program,
            args: &args.args,
            options: &args.process,
        },
    };
    let job = Job::new(&args.options, load, args.script.as_deref())?;
    let mut streams = Streams::of(&job.screen).without_input();
    let output = tui::Output::default();
    if args.tui {
        tui::require_terminal(args.options.log.is_some())?;
        streams = output.capture(streams);
    }
    let simulation = job.start(load, streams)?;
    if let Some(port) = args.options.gdb {
        return under_gdb(job, simulation, port);
    }
    session(job, simulation, |shell, job| {
        if let Some(folder) = args.program.parent() {
            shell.debugger().source().look_in(folder);
        }
        match args.tui {
            true => tui::run(shell, args.script.as_deref(), &output),
            false => prompt::run(shell, args.script.as_deref(), &job.screen),
        }
    })
}

fn snapshot(args: &DebugArgs) -> Result<Load<'_>> {
    let DebugArgs { process, board, .. } = args;
    let files = [&process.kernel, &board.bios, &board.initrd];
    anyhow::ensure!(
        args.args.is_empty()
            && process.env.is_empty()
            && board.append.is_none()
            && files.iter().all(|file| file.is_none()),
        "{} is a snapshot, which has its own arguments, environment and kernel; leave them out",
        args.program.display()
    );
    Ok(Load::Snapshot {
        file: &args.program,
        writable_dirs: &process.dir,
    })
}

/// Lets GDB drive `simulation`, and returns rvtm's exit status.
pub fn under_gdb(job: Job, simulation: Simulation, port: u16) -> Result<u8> {
    let mut shell = open(&job, simulation)?;
    gdb::serve(&mut shell, port, &job)?;
    let debugger = shell.debugger();
    let ending = debugger.ending().unwrap_or(&Ending::Interrupted);
    super::run::conclude(job, debugger.simulation(), ending)
}

fn open(job: &Job, simulation: Simulation) -> Result<Shell> {
    let size = &job.options.history;
    let budget = parse_size(&size.trim().to_ascii_lowercase())
        .with_context(|| format!("--history {size} is no size; write it as in 512M or 4G"))?;
    Ok(Shell::new(Debugger::new(simulation, budget)))
}

/// The statistics are those of where `front_end` leaves the run.
fn session(
    job: Job,
    simulation: Simulation,
    front_end: impl FnOnce(&mut Shell, &Job) -> Result<u8>,
) -> Result<u8> {
    let mut shell = open(&job, simulation)?;
    let status = front_end(&mut shell, &job)?;
    let debugger = shell.debugger();
    let saved = job.close_snapshot();
    if let Some(file) = job.stats {
        let ending = debugger.ending().unwrap_or(&Ending::Interrupted);
        file.write(&debugger.simulation().report(ending))?;
    }
    saved.map(|()| status)
}
