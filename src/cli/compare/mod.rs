//! `rvtm compare`: one program under many designs, on all the host's cores.

mod csv;
mod table;

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::args::{BuildOptions, MachineOptions, ProcessOptions};
use super::cc::Build;
use super::interrupt::Interrupt;
use super::output_file::{COMPARISON, OutputFile};
use super::{inputs, print, say};
use crate::batch::{Finished, Run, Software, host_cores, in_parallel};
use crate::config::{Config, DESIGNS, Design};
use crate::driver::Ending;
use crate::text::{listed, printable};

const EXIT_STATUS: &str = "\
Exit status: 0 if the program ends and prints the same under every design; 1 if
not; 125 for a bad file or setting.";

#[derive(clap::Args)]
#[command(after_help = EXIT_STATUS)]
pub struct Args {
    /// A static RV64 Linux ELF, a source file, or a workload's name
    program: PathBuf,
    /// The program's arguments; put -- before them
    args: Vec<OsString>,
    /// The designs to run it under [default: all]
    #[arg(
        long,
        value_name = "A,B,…",
        value_delimiter = ',',
        conflicts_with = "design"
    )]
    designs: Vec<String>,
    /// Runs at a time [default: the host's cores]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// Also write the results as CSV; with -, in place of the table
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    csv: Option<PathBuf>,
    /// Show no progress
    #[arg(long, short, help_heading = "Output")]
    quiet: bool,
    /// The guest's standard input, otherwise empty
    #[arg(long, value_name = "FILE", help_heading = "Guest")]
    stdin: Option<PathBuf>,
    #[command(flatten)]
    process: ProcessOptions,
    #[command(flatten)]
    build: BuildOptions,
    #[command(flatten)]
    machine: MachineOptions,
}

/// One design's run.
struct Row {
    config: Config,
    finished: Finished,
    /// Its ending or its standard output is not that of most designs.
    differs: bool,
}

impl Row {
    /// Its cycles, unless it was cut short.
    fn cycles(&self) -> Option<u64> {
        let has_ended = matches!(self.finished.ending, Ending::Exited(_));
        has_ended.then_some(self.finished.report.measured.cycles)
    }

    /// The commits that the hardware did not make.
    fn fallbacks(&self) -> u64 {
        let tm = &self.finished.report.measured.all.tm;
        tm.virtualized + tm.unrestricted + tm.locked
    }

    fn outcome(&self) -> (u8, &[u8], u64) {
        let Finished { ending, stdout, .. } = &self.finished;
        (ending.status(), &stdout.bytes, stdout.dropped)
    }
}

/// How many times as fast as under `serial` the program was in `row`, if both ran to the end.
fn speedup(rows: &[Row], row: &Row) -> Option<f64> {
    let serial = rows
        .iter()
        .find(|row| row.config.design == Design::Serial)?;
    Some(serial.cycles()? as f64 / row.cycles().filter(|&cycles| cycles > 0)? as f64)
}

pub fn run(args: &Args) -> Result<u8> {
    let configs = configs(args)?;
    let sources = [
        Some(&*args.program),
        args.stdin.as_deref(),
        args.machine.file(),
        args.process.kernel.as_deref(),
    ];
    let sources = Vec::from_iter(sources.into_iter().flatten());
    let csv = (args.csv.as_deref()).map(|path| OutputFile::new(COMPARISON, path, &sources));
    let csv = csv.transpose()?;

    let mut rows = run_all(args, configs)?;
    let usual = (rows.iter().rev()).max_by_key(|row| {
        rows.iter()
            .filter(|it| it.outcome() == row.outcome())
            .count()
    });
    let differences = Vec::from_iter(
        rows.iter()
            .map(|row| Some(row.outcome()) != usual.map(Row::outcome)),
    );
    (rows.iter_mut().zip(differences)).for_each(|(row, differs)| row.differs = differs);

    if !csv.as_ref().is_some_and(OutputFile::is_stdout) {
        let name = printable(&inputs::file_name(&args.program).to_string_lossy());
        print(|out| out.write_all(table::text(&name, &rows).as_bytes()))?;
    }
    if let Some(file) = csv {
        file.write_bytes(csv::text(&rows).as_bytes())?;
    }
    Ok(u8::from(
        rows.iter().any(|row| row.differs || row.cycles().is_none()),
    ))
}

/// The settings of each run. A design that they do not fit is refused before any run.
fn configs(args: &Args) -> Result<Vec<Config>> {
    let mut overrides = args.machine.overrides()?;
    let chosen = overrides.iter().rfind(|(key, _)| key == "design");
    let mut names = Vec::from_iter(chosen.map(|(_, name)| name.clone()));
    names.extend(args.designs.iter().map(|name| name.trim().to_owned()));
    if names.is_empty() || names == ["all"] {
        names = DESIGNS
            .iter()
            .map(|design| design.name.to_owned())
            .collect();
    }
    let mut configs = Vec::<Config>::new();
    for name in names {
        overrides.push(("design".into(), name));
        let config = Config::assemble(args.machine.file(), &overrides)?;
        let is_new = configs.iter().all(|other| other.design != config.design);
        ensure!(is_new, "--designs names {} twice", config.design);
        configs.push(config);
    }
    Ok(configs)
}

/// A program may never end under some design, so the last ones are named.
fn progress(done: &str, count: usize, left: &[String]) -> String {
    let line = format!("rvtm: {done} is done ({} of {count})", count - left.len());
    match left.len() {
        1 | 2 => format!("{line}; Ctrl-C gives up on {}\n", listed(left, "and")),
        _ => line + "\n",
    }
}

fn run_all(args: &Args, configs: Vec<Config>) -> Result<Vec<Row>> {
    let build = Build {
        flags: &args.build.flags()?,
        ..Build::default()
    };
    let (kernel, image) = (
        args.process.checked_kernel()?,
        inputs::program(&args.program, &build)?,
    );
    let run = Run {
        image: &image,
        software: Software::Kernel {
            kernel: &kernel,
            env: args.process.env.clone(),
            writable_dirs: &args.process.dir,
        },
        name: inputs::file_name(&args.program).to_owned(),
        args: args.args.clone(),
        stdin: (args.stdin.as_deref().map(inputs::read).transpose()?).unwrap_or_default(),
        echo: false,
        survey_after: None,
    };
    // Runs that may write the same files must not meet.
    let jobs = args.jobs.map_or_else(host_cores, usize::from);
    let jobs = if args.process.dir.is_empty() { jobs } else { 1 };
    let (interrupt, count) = (Interrupt::default().catch()?, configs.len());
    let work = |config: Config| {
        let finished = run
            .finish(&config, &interrupt)
            .map_err(|error| error.to_string());
        (config, finished)
    };
    let mut left = Vec::from_iter(configs.iter().map(|config| config.design.to_string()));
    let mut results = Vec::new();
    in_parallel(jobs.min(count), configs.into_iter(), work, |result| {
        let design = result.0.design.to_string();
        left.retain(|other| *other != design);
        if !args.quiet {
            say(&progress(&design, count, &left));
        }
        results.push(result);
    })
    .context("cannot start a thread")?;

    let row = |(config, finished): (Config, Result<Finished, String>)| {
        let context = || {
            format!(
                "cannot run {} under {}",
                args.program.display(),
                config.design
            )
        };
        let finished = finished.map_err(anyhow::Error::msg).with_context(context)?;
        Ok(Row {
            config,
            finished,
            differs: false,
        })
    };
    results.into_iter().map(row).collect()
}
