//! `--snapshot FILE --snapshot-at POINT`: saves the run when it gets there, whoever drives it.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, anyhow, ensure};

use super::args::Options;
use super::output_file::{OutputFile, SNAPSHOT};
use super::screen::Screen;
use crate::config::parse_count;
use crate::driver::{Milestone, Simulation};
use crate::snapshot;
use crate::text::{grouped, printable};
use crate::types::Cycle;

/// A snapshot that the user has asked for.
pub struct Order {
    path: PathBuf,
    milestone: Milestone,
    is_quiet: bool,
    stage: Rc<Cell<Stage>>,
}

#[derive(Default)]
enum Stage {
    Waiting(OutputFile),
    Failed(anyhow::Error),
    #[default]
    Done,
}

impl Order {
    /// What `options` ask for, if its file can be written and is none of the run's `inputs`.
    pub fn new(options: &Options, inputs: &[&Path]) -> Result<Option<Self>> {
        let (Some(path), Some(point)) = (&options.snapshot, &options.snapshot_at) else {
            return Ok(None);
        };
        let milestone = match point.trim().to_ascii_lowercase().as_str() {
            "roi" => Milestone::Region,
            cycle => Milestone::Cycle(Cycle(parse_count(cycle).with_context(|| {
                format!("--snapshot-at {point} is no point of a run; give a cycle, or roi")
            })?)),
        };
        let file = OutputFile::new(SNAPSHOT, path, inputs)?;
        ensure!(
            !(options.stats.as_deref()).is_some_and(|stats| file.is_at(stats)),
            "--snapshot and --stats both name {}; give each a file of its own",
            path.display()
        );
        Ok(Some(Self {
            path: path.clone(),
            milestone,
            is_quiet: options.quiet,
            stage: Rc::new(Cell::new(Stage::Waiting(file))),
        }))
    }

    /// Has the snapshot taken when `simulation` gets there.
    pub fn place(&self, simulation: &mut Simulation) -> Result<()> {
        let now = simulation.now();
        ensure!(
            self.milestone == Milestone::Cycle(now) || !simulation.has_reached(self.milestone),
            "the run resumes at cycle {}, when it is already past {}; give --snapshot-at a later \
             cycle",
            grouped(now.0),
            self.point()
        );
        let (stage, milestone) = (Rc::clone(&self.stage), self.milestone);
        let (path, is_quiet) = (self.path.clone(), self.is_quiet);
        simulation.visit_at(milestone, move |simulation| {
            let Stage::Waiting(file) = stage.take() else {
                return None;
            };
            let bytes = snapshot::take(simulation, milestone).context("cannot take the snapshot");
            let Err(error) = bytes.and_then(|bytes| file.write_bytes(&bytes)) else {
                let cycle = grouped(simulation.now().0);
                let news = format!("saved a snapshot of cycle {cycle} in {}", path.display());
                return (!is_quiet).then_some(news);
            };
            let notice = format!("{error:#}");
            stage.set(Stage::Failed(error));
            Some(notice)
        });
        Ok(())
    }

    /// At the end of the run: says so if it never got there, and fails if the file is not written.
    pub fn close(&self, screen: &Screen) -> Result<()> {
        match self.stage.take() {
            Stage::Waiting(_) => {
                let (point, path) = (self.point(), self.path.display());
                let notice = format!("the run never reached {point}, so {path} was not written");
                screen.say(&format!("rvtm: {}\n", printable(&notice)));
                Ok(())
            }
            Stage::Failed(error) => Err(anyhow!("the run has no snapshot: {error:#}")),
            Stage::Done => Ok(()),
        }
    }

    fn point(&self) -> String {
        match self.milestone {
            Milestone::Cycle(cycle) => format!("cycle {}", grouped(cycle.0)),
            Milestone::Region => "its first tm_roi_begin()".to_owned(),
        }
    }
}
