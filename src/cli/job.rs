//! What the commands that simulate share: from options to a simulation, and from its end to the
//! results. Whatever can be refused is refused before the first cycle.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tracing_subscriber::filter::{EnvFilter, LevelFilter};

use super::args::{BoardOptions, Options, ProcessOptions};
use super::cc::Build;
use super::inputs::{self, file_name};
use super::interrupt::Interrupt;
use super::output_file::{LISTING, OutputFile, STATISTICS};
use super::screen::Screen;
use super::snapshot::Order;
use crate::board::host_link::Process;
use crate::board::{Console, Input};
use crate::config::Config;
use crate::driver::{Guest, Simulation};
use crate::machine::load::Images;
use crate::observe::activity::Software;
use crate::snapshot::Snapshot;

/// What to put in the machine.
#[derive(Clone, Copy)]
pub enum Load<'a> {
    Process {
        program: &'a Path,
        args: &'a [OsString],
        options: &'a ProcessOptions,
    },
    Image {
        image: &'a Path,
        options: &'a BoardOptions,
    },
    Snapshot {
        file: &'a Path,
        writable_dirs: &'a [PathBuf],
    },
}

/// The guest's standard streams.
pub struct Streams {
    /// Unless `--stdin` names a file.
    pub stdin: Box<dyn Read + Send>,
    pub is_keyboard: bool,
    pub stdout: Box<dyn Write>,
    /// Makes a writer to standard error.
    pub stderr: Box<dyn Fn() -> Box<dyn Write>>,
}

impl Streams {
    /// rvtm's own.
    pub fn of(screen: &Screen) -> Self {
        let shared = screen.clone();
        Self {
            stdin: Box::new(screen.stdin()),
            is_keyboard: io::stdin().is_terminal(),
            stdout: Box::new(screen.stdout()),
            stderr: Box::new(move || Box::new(shared.stderr())),
        }
    }

    /// The same with an empty input, for when rvtm reads its own.
    pub fn without_input(self) -> Self {
        Self {
            stdin: Box::new(io::empty()),
            is_keyboard: false,
            ..self
        }
    }
}

/// One simulation's surroundings.
pub struct Job<'a> {
    pub options: &'a Options,
    pub screen: Screen,
    pub interrupt: Interrupt,
    pub stats: Option<OutputFile>,
    snapshot: Option<Order>,
}

impl<'a> Job<'a> {
    /// `script` is one more file that the command will read.
    pub fn new(options: &'a Options, load: Load, script: Option<&Path>) -> Result<Self> {
        if let Some(filter) = &options.log {
            start_logging(filter)?;
        }
        let loaded = match load {
            Load::Process {
                program, options, ..
            } => [Some(program), options.kernel.as_deref(), None],
            Load::Image { image, options } => {
                [Some(image), firmware(options)?, options.initrd.as_deref()]
            }
            Load::Snapshot { file, .. } => [Some(file), None, None],
        };
        let more = [options.stdin.as_deref(), options.machine.file(), script];
        let inputs: Vec<&Path> = loaded.into_iter().chain(more).flatten().collect();
        if let Some(path) = &options.jit_listing {
            let listing = OutputFile::new(LISTING, path, &inputs)?;
            let mut others = options.stats.iter().chain(&options.snapshot);
            ensure!(
                !others.any(|other| listing.is_at(other)),
                "--jit-listing {} names another output of this run; choose another path",
                path.display()
            );
        }
        let stats =
            (options.stats.as_deref()).map(|path| OutputFile::new(STATISTICS, path, &inputs));
        Ok(Self {
            options,
            stats: stats.transpose()?,
            snapshot: Order::new(options, &inputs)?,
            screen: Screen::new(!options.quiet && options.log.is_none()),
            interrupt: Interrupt::default(),
        })
    }

    /// Builds the machine, with `load` in it.
    pub fn start(&self, load: Load, mut streams: Streams) -> Result<Simulation> {
        let config = || self.options.machine.config(None);
        if let Some(path) = &self.options.stdin {
            (streams.stdin, streams.is_keyboard) = (Box::new(inputs::open(path)?), false);
        } else if !self.options.stdin_line.is_empty() {
            let text = inputs::lines(&self.options.stdin_line);
            (streams.stdin, streams.is_keyboard) = (Box::new(io::Cursor::new(text)), false);
        }
        let mut simulation = match load {
            Load::Process {
                program,
                args,
                options,
            } => self.start_process(&config()?, program, args, options, streams),
            Load::Image { image, options } => self.start_image(&config()?, image, options, streams),
            Load::Snapshot {
                file,
                writable_dirs,
            } => self.resume(file, writable_dirs, streams),
        }?;
        if let Some(path) = &self.options.jit_listing {
            super::listing::start(path, &mut simulation)?;
        }
        if let Some(order) = &self.snapshot {
            order.place(&mut simulation)?;
        }
        Ok(simulation)
    }

    /// At the end: tells of a snapshot that was never taken, and fails if one was not written.
    pub fn close_snapshot(&self) -> Result<()> {
        (self.snapshot.iter()).try_for_each(|order| order.close(&self.screen))
    }

    fn start_process(
        &self,
        config: &Config,
        program: &Path,
        args: &[OsString],
        options: &ProcessOptions,
        streams: Streams,
    ) -> Result<Simulation> {
        let kernel = options.checked_kernel()?;
        let name = file_name(program);
        let build = Build {
            flags: &self.options.build.flags()?,
            ..Build::default()
        };
        let (console, process) = self.connect_process(streams, &options.dir);
        let image = inputs::program(program, &build)?;
        let process = Process {
            image: crate::guest::image_for(config.log.mode, &image).to_vec(),
            args: [name.to_owned()].into_iter().chain(args.to_vec()).collect(),
            env: options.env.clone(),
            ..process
        };
        let guest = Guest::new(name, args, &options.env);
        Simulation::of_process(config, guest, &kernel, process, console)
            .with_context(|| format!("cannot run {}", program.display()))
    }

    fn start_image(
        &self,
        config: &Config,
        path: &Path,
        options: &BoardOptions,
        streams: Streams,
    ) -> Result<Simulation> {
        let mut flags = self.options.build.flags()?;
        if firmware(options)?.is_some() && super::asm::takes(path, &Build::default()) {
            flags.insert(0, super::asm::AFTER_FIRMWARE.into());
        }
        let build = Build {
            flags: &flags,
            bare: true,
            messages: None,
        };
        let image = inputs::image(path, &build)?;
        let bios = firmware(options)?.map(inputs::read).transpose()?;
        let initrd = options.initrd.as_deref().map(inputs::read).transpose()?;
        let images = Images {
            image: &image,
            bios: bios.as_deref(),
            initrd: initrd.as_deref(),
            append: options.append.as_deref(),
        };
        let console = self.connect_console(streams);
        let command_line = Vec::from_iter(options.append.clone().map(OsString::from));
        let guest = Guest::new(file_name(path), &command_line, &[]);
        Simulation::of_images(config, guest, &images, console)
            .with_context(|| format!("cannot boot {}", path.display()))
    }

    fn resume(&self, path: &Path, writable: &[PathBuf], streams: Streams) -> Result<Simulation> {
        let failure = || format!("cannot resume {}", path.display());
        let snapshot = Snapshot::read(inputs::open(path)?).with_context(failure)?;
        let config = self.options.machine.config(Some(snapshot.config()))?;
        let (console, process) = match snapshot.software() {
            Software::Process => {
                let (console, process) = self.connect_process(streams, writable);
                (console, Some(process))
            }
            Software::Bare => {
                ensure!(
                    writable.is_empty(),
                    "{} is of the bare machine, which has no files; leave out --dir",
                    path.display()
                );
                (self.connect_console(streams), None)
            }
        };
        (snapshot.resume(&config, console, process)).with_context(failure)
    }

    /// A process with its streams and folders, but as yet no program.
    fn connect_process(&self, streams: Streams, writable: &[PathBuf]) -> (Console, Process) {
        let process = Process {
            image: Vec::new(),
            args: Vec::new(),
            env: Vec::new(),
            stdin: Box::new(self.interrupt.reader(streams.stdin)),
            stdin_is_terminal: streams.is_keyboard,
            stdout: streams.stdout,
            stderr: (streams.stderr)(),
            writable_dirs: writable.to_vec(),
        };
        // The UART is the kernel stub's own, and no part of the program's output.
        (Console::new((streams.stderr)(), None), process)
    }

    /// The bare machine's console.
    fn connect_console(&self, streams: Streams) -> Console {
        let input = match streams.is_keyboard {
            true => Input::terminal(streams.stdin),
            false => Input::stream(self.interrupt.reader(streams.stdin)),
        };
        Console::new(streams.stdout, Some(input))
    }
}

fn firmware(options: &BoardOptions) -> Result<Option<&Path>> {
    options.bios.as_deref().map_or(Ok(None), inputs::firmware)
}

fn start_logging(filter: &str) -> Result<()> {
    // Any other word would be taken for a module that does not exist, and show nothing.
    let is_known =
        |directive: &str| directive.starts_with("rvtm") || directive.parse::<LevelFilter>().is_ok();
    ensure!(
        filter.split(',').all(is_known),
        "--log {filter} names no level or module; give a level such as debug, or rvtm::MODULE=LEVEL"
    );
    let filter = EnvFilter::try_new(filter).map_err(|error| {
        anyhow::anyhow!("--log {filter}: {error}; give a level such as debug, or MODULE=LEVEL")
    })?;
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(false)
        .without_time()
        // It would report a closed standard error on standard error, and panic.
        .log_internal_errors(false)
        .init();
    Ok(())
}
