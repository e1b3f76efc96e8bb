//! `rvtm run`, `boot` and `resume`: drive the simulation to its end, and tell the results.

use anyhow::Result;

use super::args::{BootArgs, Options, ResumeArgs, RunArgs};
use super::job::{Job, Load, Streams};
use super::{debug, summary};
use crate::driver::{Ending, Simulation, postmortem};
use crate::text::printable;

/// Runs a Linux program on the kernel stub, and returns rvtm's exit status.
pub fn run(args: &RunArgs) -> Result<u8> {
    let load = Load::Process {
        program: &args.program,
        args: &args.args,
        options: &args.process,
    };
    simulate(&args.options, load)
}

/// Boots an image on the bare machine, and returns rvtm's exit status.
pub fn boot(args: &BootArgs) -> Result<u8> {
    let (image, options) = (&args.image, &args.board);
    simulate(&args.options, Load::Image { image, options })
}

/// Goes on from a snapshot, and returns rvtm's exit status.
pub fn resume(args: &ResumeArgs) -> Result<u8> {
    let (file, writable_dirs) = (&args.file, &args.dir);
    simulate(
        &args.options,
        Load::Snapshot {
            file,
            writable_dirs,
        },
    )
}

fn simulate(options: &Options, load: Load) -> Result<u8> {
    let job = Job::new(options, load, None)?;
    let mut simulation = job.start(load, Streams::of(&job.screen))?;
    if let Some(port) = options.gdb {
        return debug::under_gdb(job, simulation, port);
    }
    let ending = run_to_end(&job, &mut simulation)?;
    conclude(job, &simulation, &ending)
}

fn run_to_end(job: &Job, simulation: &mut Simulation) -> Result<Ending> {
    simulation.interrupt_on(job.interrupt.catch()?);
    loop {
        let ending = simulation.advance();
        for notice in simulation.take_notices() {
            job.screen.say(&format!("rvtm: {}\n", printable(&notice)));
        }
        if let Some(ending) = ending {
            job.screen.end_progress();
            return Ok(ending);
        }
        job.screen.progress(|elapsed| {
            let (now, limit) = (simulation.now().0, simulation.config().max_cycles);
            summary::progress(now, limit, simulation.instructions(), elapsed)
        });
    }
}

/// Saves and tells the results, and returns rvtm's exit status.
pub fn conclude(mut job: Job, simulation: &Simulation, ending: &Ending) -> Result<u8> {
    let report = simulation.report(ending);
    // First, so that they are safe even if standard error blocks.
    let saved = job.stats.take().map_or(Ok(()), |file| file.write(&report));
    let exited = matches!(ending, Ending::Exited(_));
    if !job.options.quiet {
        let gap = if exited { "" } else { "\n" };
        (job.screen).say(&(summary::text(simulation.config(), &report, ending) + gap));
    }
    if !exited {
        job.screen.say(&postmortem::text(simulation, ending));
    }
    saved.and(job.close_snapshot()).map(|()| ending.status())
}
