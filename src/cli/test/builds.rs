//! Builds each program once, for all the tests that run it.

use std::collections::HashMap;
use std::io::{Read, Seek};
use std::sync::OnceLock;

use anyhow::Context;

use crate::cli::cc::Build;
use crate::cli::inputs;
use crate::suite::Program;

/// An image, or all that was said about why there is none.
type Built = Result<Vec<u8>, String>;

/// The programs of some tests, in the order of their first use.
#[derive(Default)]
pub struct Builds<'a> {
    programs: Vec<(&'a Program, OnceLock<Built>)>,
    places: HashMap<&'a Program, usize>,
}

impl<'a> Builds<'a> {
    pub fn new(programs: impl Iterator<Item = &'a Program>) -> Self {
        let mut builds = Self::default();
        for program in programs {
            builds.places.entry(program).or_insert_with(|| {
                builds.programs.push((program, OnceLock::new()));
                builds.programs.len() - 1
            });
        }
        builds
    }

    pub fn count(&self) -> usize {
        self.programs.len()
    }

    pub fn place_of(&self, program: &Program) -> usize {
        self.places[program]
    }

    /// Builds the program in `place`, or waits for the thread that is doing so.
    pub fn get(&self, place: usize) -> &Built {
        let (program, built) = &self.programs[place];
        built.get_or_init(|| build(program))
    }
}

fn build(program: &Program) -> Built {
    let cure = "cannot write temporary files: set TMPDIR to a folder that can be written";
    let mut messages = tempfile::tempfile()
        .context(cure)
        .map_err(|error| format!("{error:#}"))?;
    let build = Build {
        flags: &program.flags,
        bare: program.bare,
        messages: Some(&messages),
    };
    let image = match program.bare {
        true => inputs::image(&program.path, &build),
        false => inputs::program(&program.path, &build),
    };
    image.map_err(|error| {
        let mut said = Vec::new();
        // The error alone still says that the build failed.
        let _ = messages
            .rewind()
            .and_then(|()| messages.read_to_end(&mut said));
        format!("{}{error:#}", String::from_utf8_lossy(&said))
    })
}
