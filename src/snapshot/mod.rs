//! Snapshots: a whole run in a file, from which it goes on as if it had never stopped.
//!
//! - `envelope`: what every format has: a name, a version, a length and a checksum
//! - `tree`: its contents, two CBOR values: the settings by their keys, and the run
//! - `migrate`: from each older format to the next
//! - `changes`: the settings that a resumed run may have differently
//!
//! A snapshot may come from anywhere, so nothing in it is trusted.

mod changes;
mod envelope;
mod migrate;
#[cfg(test)]
mod tests;
mod tree;

use std::collections::BTreeMap;
use std::io::{self, Read};

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use thiserror::Error;

pub use envelope::is_snapshot;

use crate::board::Console;
use crate::board::ThawError;
use crate::board::host_link::Process;
use crate::config::{Config, ConfigError};
use crate::driver::{Frozen, Guest, Milestone, Simulation, StartError};
use crate::machine::load::Images;
use crate::observe::activity::Software;
use crate::state::Inconsistent;
use crate::text::printable;
use changes::Refusal;
use migrate::FORMAT;
use tree::TreeReader;

const COMPRESSION_LEVEL: i32 = 3;

/// Repeats are found this far back: a program is there as its file, and again in RAM.
const WINDOW_BITS: u32 = 25;

/// The most characters of a decoder's complaint that are passed on. It may quote the file.
const LONGEST_DETAIL: usize = 200;

/// Why a snapshot cannot be resumed.
#[derive(Debug, Error)]
pub enum SnapshotError {
    #[error("it is not a snapshot; --snapshot FILE --snapshot-at CYCLE takes one")]
    NotASnapshot,
    #[error(
        "it has format {0}, which is newer than the {FORMAT} that this rvtm knows; \
         use the release that took it, or a later one"
    )]
    Newer(u32),
    #[error("it is cut off after {0} bytes; copy it again, or take it again")]
    CutOff(u64),
    #[error("it is damaged: {0}; copy it again, or take it again")]
    Damaged(String),
    #[error("it cannot be read")]
    Unreadable(#[from] io::Error),
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Start(#[from] StartError),
    #[error(transparent)]
    Thaw(#[from] ThawError),
}

impl SnapshotError {
    fn damaged(detail: impl ToString) -> Self {
        let detail: String = detail.to_string().chars().take(LONGEST_DETAIL).collect();
        Self::Damaged(printable(&detail))
    }
}

/// All but the settings.
#[derive(Serialize, Deserialize)]
struct Contents {
    guest: Guest,
    software: Software,
    /// The user's first, then the kernel or the firmware.
    files: Vec<ByteBuf>,
    /// It was taken just as the first region of interest began.
    at_region: bool,
    run: Frozen,
}

/// The bytes of a snapshot of `simulation`, which has just come to `milestone`.
pub fn take(simulation: &Simulation, milestone: Milestone) -> io::Result<Vec<u8>> {
    let contents = Contents {
        guest: simulation.guest().clone(),
        software: simulation.software(),
        files: simulation.images().map(ByteBuf::from).collect(),
        at_region: milestone == Milestone::Region,
        run: simulation.freeze(),
    };
    // A limit belongs to one command. Kept, it would stop a run that was cut short once more.
    let config = Config {
        max_cycles: None,
        ..simulation.config().clone()
    };
    encode(&BTreeMap::from_iter(config.settings()), &contents)
}

fn encode(settings: &impl Serialize, contents: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut encoder = zstd::Encoder::new(Vec::new(), COMPRESSION_LEVEL)?;
    encoder.long_distance_matching(true)?;
    encoder.window_log(WINDOW_BITS)?;
    let mut out = io::BufWriter::new(encoder);
    ciborium::into_writer(settings, &mut out).map_err(io::Error::other)?;
    ciborium::into_writer(contents, &mut out).map_err(io::Error::other)?;
    Ok(envelope::seal(FORMAT, &out.into_inner()?.finish()?))
}

/// A snapshot that has been read.
pub struct Snapshot {
    config: Config,
    contents: Contents,
}

impl Snapshot {
    pub fn read(file: impl Read) -> Result<Self, SnapshotError> {
        let (format, compressed) = envelope::open(file)?;
        let mut trees = TreeReader::new(&compressed)?;
        let settings = migrate::settings(format, trees.read()?);
        let config = config_of(&tree::decode(&settings)?)
            .map_err(|error| SnapshotError::damaged(format!("its settings are wrong ({error})")))?;
        trees.make_room_for(&config);
        let contents = tree::decode(&migrate::contents(format, trees.read()?, &config))?;
        Ok(Self { config, contents })
    }

    /// The settings under which it was taken.
    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn software(&self) -> Software {
        self.contents.software
    }

    /// The run, ready to go on under `config`. Unless it is on the bare machine, it needs a
    /// `process` for its streams and folders; the image, arguments and environment are its own.
    pub fn resume(
        self,
        config: &Config,
        console: Console,
        process: Option<Process>,
    ) -> Result<Simulation, SnapshotError> {
        let Contents {
            guest,
            files,
            at_region,
            mut run,
            ..
        } = self.contents;
        changes::apply(&mut run, at_region, &self.config, config)?;
        let mut simulation = match (process, &files[..]) {
            (Some(process), [program, kernel]) => {
                let image = program.to_vec();
                Simulation::of_process(
                    config,
                    guest,
                    kernel,
                    Process { image, ..process },
                    console,
                )?
            }
            (None, [image, firmware @ ..]) => {
                let images = Images {
                    image,
                    bios: firmware.first().map(|file| file.as_slice()),
                    ..Images::default()
                };
                Simulation::of_images(config, guest, &images, console)?
            }
            _ => return Err(ThawError::from(Inconsistent("the list of its files")).into()),
        };
        simulation.thaw(run)?;
        Ok(simulation)
    }
}

/// A setting that is younger than the snapshot has its default.
fn config_of(settings: &BTreeMap<String, String>) -> Result<Config, ConfigError> {
    Config::assemble(None, &Vec::from_iter(settings.clone()))
}
