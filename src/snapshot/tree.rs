//! Reads compressed CBOR as trees of values, within bounds.
//!
//! ciborium's own reader believes the lengths that a file states, and a few compressed bytes can
//! stand for gigabytes. Here memory is taken only for what is really there, and for no more than
//! the machine that the snapshot describes could need.

use std::io::{BufReader, Read};

use ciborium::Value;
use ciborium_ll::{Decoder, Header, simple};
use serde::de::DeserializeOwned;

use super::SnapshotError;
use crate::config::Config;

const DEEPEST: usize = 32;

/// What the settings may take, in values and in bytes of text.
const ROOM_FOR_SETTINGS: u64 = 1 << 16;

/// The values that any run may have, and how many more for each byte of the file.
const VALUES: u64 = 1 << 23;
const VALUES_PER_BYTE: u64 = 32;

/// The same for the bytes of programs and images, beside those of memory.
const FILE_BYTES: u64 = 256 << 20;
const FILE_BYTES_PER_BYTE: u64 = 64;

/// The contents of a snapshot, value by value.
pub struct TreeReader<'a> {
    source: BufReader<zstd::Decoder<'static, &'a [u8]>>,
    compressed: u64,
    values_left: u64,
    bytes_left: u64,
}

impl<'a> TreeReader<'a> {
    /// At first it has room only for settings.
    pub fn new(compressed: &'a [u8]) -> Result<Self, SnapshotError> {
        Ok(Self {
            source: BufReader::new(zstd::Decoder::with_buffer(compressed)?),
            compressed: compressed.len() as u64,
            values_left: ROOM_FOR_SETTINGS,
            bytes_left: ROOM_FOR_SETTINGS,
        })
    }

    /// Lets it read a run of the machine that `config` describes.
    pub fn make_room_for(&mut self, config: &Config) {
        // Each page is there itself, in the directory and, with a little more, in the checker.
        let pages = 4 * config.memory.size + 3 * config.swap.size;
        let tags = config.harts as u64 * (2 * config.l1.size + config.l2.size);
        self.bytes_left = pages + tags + FILE_BYTES + FILE_BYTES_PER_BYTE * self.compressed;
        self.values_left = VALUES + VALUES_PER_BYTE * self.compressed;
    }

    /// The next whole value.
    pub fn read(&mut self) -> Result<Value, SnapshotError> {
        let header = self.header()?;
        self.value(header, 0)
    }

    fn header(&mut self) -> Result<Header, SnapshotError> {
        spend(&mut self.values_left, 1)?;
        Decoder::from(&mut self.source).pull().map_err(undecodable)
    }

    fn value(&mut self, header: Header, depth: usize) -> Result<Value, SnapshotError> {
        Ok(match header {
            _ if depth > DEEPEST => return Err(undecodable(depth)),
            Header::Positive(number) => number.into(),
            Header::Negative(complement) => (-1 - i128::from(complement)).into(),
            Header::Float(number) => number.into(),
            Header::Simple(simple::FALSE) => false.into(),
            Header::Simple(simple::TRUE) => true.into(),
            Header::Simple(simple::NULL) => Value::Null,
            Header::Bytes(Some(length)) => Value::Bytes(self.bytes(length)?),
            Header::Text(Some(length)) => {
                Value::Text(String::from_utf8(self.bytes(length)?).map_err(undecodable)?)
            }
            Header::Tag(tag) => Value::Tag(tag, self.inner(depth)?.into()),
            Header::Array(length) => {
                Value::Array(self.sequence(length, depth, |_, item| Ok(item))?)
            }
            Header::Map(length) => {
                Value::Map(self.sequence(length, depth, |rest, key| Ok((key, rest.inner(depth)?)))?)
            }
            _ => return Err(undecodable(header)),
        })
    }

    fn inner(&mut self, depth: usize) -> Result<Value, SnapshotError> {
        let header = self.header()?;
        self.value(header, depth + 1)
    }

    /// `length` entries, or all up to a break. `complete` makes each from its first value.
    fn sequence<T>(
        &mut self,
        length: Option<usize>,
        depth: usize,
        complete: impl Fn(&mut Self, Value) -> Result<T, SnapshotError>,
    ) -> Result<Vec<T>, SnapshotError> {
        let mut entries = Vec::new();
        while length != Some(entries.len()) {
            let first = match self.header()? {
                Header::Break if length.is_none() => break,
                header => self.value(header, depth + 1)?,
            };
            entries.push(complete(self, first)?);
        }
        entries.shrink_to_fit();
        Ok(entries)
    }

    fn bytes(&mut self, length: usize) -> Result<Vec<u8>, SnapshotError> {
        spend(&mut self.bytes_left, length as u64)?;
        let (mut source, mut bytes) = (self.source.by_ref().take(length as u64), Vec::new());
        source.read_to_end(&mut bytes).map_err(undecodable)?;
        bytes.shrink_to_fit();
        (bytes.len() == length)
            .then_some(bytes)
            .ok_or_else(|| undecodable(length))
    }
}

/// What `tree` stands for.
pub fn decode<T: DeserializeOwned>(tree: &Value) -> Result<T, SnapshotError> {
    let failure = |ciborium::value::Error::Custom(why)| SnapshotError::damaged(why);
    tree.deserialized().map_err(failure)
}

fn spend(left: &mut u64, amount: u64) -> Result<(), SnapshotError> {
    let too_large = || SnapshotError::damaged("it holds more than its machine could");
    *left = left.checked_sub(amount).ok_or_else(too_large)?;
    Ok(())
}

fn undecodable(cause: impl std::fmt::Debug) -> SnapshotError {
    tracing::debug!(?cause, "cannot decode a snapshot");
    SnapshotError::damaged("its contents cannot be decoded")
}
