//! A trial: one run of a test, under settings that are all that it takes to repeat it.

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result, anyhow};

use super::Args;
use super::explore::Family;
use super::outcome::{Culprit, Failure, Outcome, transcript};
use crate::batch::{Finished, Run, Software};
use crate::cli::inputs;
use crate::config::Config;
use crate::driver::Ending;
use crate::suite::{self, Designs, Mismatch, Overrides, Test};
use crate::text::shell;

/// Enough for any small test, and reached within seconds by one that hangs.
const DEFAULT_MAX_CYCLES: u64 = 100_000_000;

/// What the command line gives to every test.
pub struct Setup<'a> {
    pub args: &'a Args,
    pub designs: Designs,
    /// The runner's defaults, then the options.
    settings: Overrides,
    kernel: Cow<'static, [u8]>,
}

impl<'a> Setup<'a> {
    /// Refuses bad options once, so that they do not fail every test.
    pub fn new(args: &'a Args) -> Result<Self> {
        let (config, given) = (args.machine.config(None)?, args.machine.overrides()?);
        let default_design = config.design.to_string();
        let names = suite::design_names(args.designs.as_deref().unwrap_or(&default_design));
        let designs = Designs {
            names: names.map_err(|why| anyhow!("--designs: {why}"))?,
            are_chosen: args.designs.is_some() || given.iter().any(|(key, _)| key == "design"),
        };
        let limit = config.max_cycles.unwrap_or(DEFAULT_MAX_CYCLES);
        let defaults = [
            ("check", true.to_string()),
            ("max_cycles", limit.to_string()),
        ];
        let defaults = defaults.map(|(key, value)| (key.to_owned(), value));
        Ok(Self {
            args,
            designs,
            settings: defaults.into_iter().chain(given).collect(),
            kernel: args.process.checked_kernel()?,
        })
    }
}

pub struct Trial<'a> {
    pub test: &'a Test,
    pub setup: &'a Setup<'a>,
    /// On top of the machine's.
    pub settings: Overrides,
    /// The schedules that it stands for, unless it is a single run.
    family: Option<Family>,
}

impl<'a> Trial<'a> {
    /// The trials that `test` must pass.
    pub fn all_of(test: &'a Test, setup: &'a Setup) -> impl Iterator<Item = Self> + Send {
        let families = Family::all(setup.args.explore.unwrap_or(0).into());
        (std::iter::once(None).chain(families.map(Some))).map(move |family| Self {
            test,
            setup,
            settings: [setup.settings.as_slice(), &test.settings].concat(),
            family,
        })
    }

    /// The same trial with `more` settings.
    pub fn with(&self, more: &[(String, String)]) -> Self {
        Self {
            settings: [&self.settings, more].concat(),
            family: None,
            ..*self
        }
    }

    pub fn machine(&self) -> Option<&Path> {
        self.test
            .machine
            .as_deref()
            .or(self.setup.args.machine.file())
    }

    /// The test's variables come first, and so win.
    pub fn env(&self) -> Vec<OsString> {
        let own = self.test.env.iter().map(OsString::from);
        own.chain(self.setup.args.process.env.clone()).collect()
    }

    /// Runs `image`, the test's program, and judges the run.
    pub fn run(&self, image: &[u8], interrupt: &Arc<AtomicBool>) -> Outcome {
        let outcome = match &self.family {
            Some(family) => family.run(self, image, interrupt),
            None => self.judge(image, interrupt),
        };
        outcome.unwrap_or_else(|error| Failure::new(Culprit::Test, &format!("{error:#}")).into())
    }

    fn judge(&self, image: &[u8], interrupt: &Arc<AtomicBool>) -> Result<Outcome> {
        let run = self.simulate(image, self.setup.args.no_capture, None, interrupt)?;
        let mismatches = self.test.expected.judge(&run);
        if !mismatches.is_empty() {
            return Ok(self.failure(&run, &mismatches).into());
        }
        let own = (self.test.same_with.iter()).map(|(line, settings)| (Some(*line), settings));
        for (line, settings) in own.chain(self.setup.args.same_with.iter().map(|it| (None, it))) {
            let other = self.with(settings);
            let second = other.simulate(image, false, None, interrupt)?;
            if let Some(difference) = suite::difference(&run, &second) {
                let changes =
                    shell::join(settings.iter().map(|(key, value)| format!("{key}={value}")));
                let text = format!("expected the same results with {changes}, but {difference}");
                let mut failure = other.failure(&second, &[Mismatch::at(line, text)]);
                failure.replays.insert(0, self.replay());
                return Ok(failure.into());
            }
        }
        let shown = self.setup.args.show_output.then(|| transcript(&run));
        Ok(Outcome::Passed(shown.unwrap_or_default()))
    }

    /// Runs `image`, and finds where it could be paused past the point `after`.
    pub fn survey(
        &self,
        image: &[u8],
        after: u64,
        interrupt: &Arc<AtomicBool>,
    ) -> Result<Finished> {
        self.simulate(image, false, Some(after), interrupt)
    }

    fn simulate(
        &self,
        image: &[u8],
        echo: bool,
        survey_after: Option<u64>,
        interrupt: &Arc<AtomicBool>,
    ) -> Result<Finished> {
        let (test, path) = (self.test, &self.test.program.path);
        let config = Config::assemble(self.machine(), &self.settings)?;
        let software = match test.program.bare {
            true => {
                let bios = test.bios.as_deref().map_or(Ok(None), inputs::firmware)?;
                let bios = bios.map(inputs::read).transpose()?;
                Software::Bare { bios }
            }
            false => Software::Kernel {
                kernel: &self.setup.kernel,
                env: self.env(),
                writable_dirs: &self.setup.args.process.dir,
            },
        };
        let run = Run {
            image,
            software,
            name: inputs::file_name(path).to_owned(),
            args: test.args.iter().map(OsString::from).collect(),
            stdin: match &test.stdin_file {
                Some(file) => inputs::read(file)?,
                None => inputs::lines(&test.stdin),
            },
            echo,
            survey_after,
        };
        (run.finish(&config, interrupt)).with_context(|| format!("cannot run {}", path.display()))
    }

    pub fn failure(&self, run: &Finished, mismatches: &[Mismatch]) -> Failure {
        let culprit = match run.ending {
            Ending::Interrupted => Culprit::User,
            _ if mismatches.iter().all(|mismatch| mismatch.is_mistake) => Culprit::Test,
            Ending::Violation(_) => Culprit::Checker,
            _ => Culprit::Guest,
        };
        let file = self.test.file.display();
        let reasons = mismatches.iter().filter(|_| culprit != Culprit::User);
        let reasons = reasons.map(|Mismatch { line, text, .. }| match line {
            Some(line) => format!("{file}:{line}: {text}\n"),
            None => format!("{file}: {text}\n"),
        });
        Failure {
            output: transcript(run),
            replays: vec![self.replay()],
            ..Failure::new(culprit, &reasons.collect::<String>())
        }
    }
}
