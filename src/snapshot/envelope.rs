//! What surrounds the contents of a snapshot. This is the same in every format.
//!
//! | Bytes | Hold, little-endian |
//! | --- | --- |
//! | 16 | [`MAGIC`] |
//! | 4 | The format's version |
//! | 8 | The length of the contents |
//! | that many | The contents |
//! | 4 | The CRC-32 of all before it |

use std::io::Read;

use super::SnapshotError;
use super::migrate::FORMAT;

/// Its last bytes do not survive a copy as text.
const MAGIC: &[u8; 16] = b"rvtm snapshot\r\n\0";
const HEADER: usize = MAGIC.len() + size_of::<u32>() + size_of::<u64>();
const CHECKSUM: usize = size_of::<u32>();

/// Whether `file` begins as a snapshot does.
pub fn is_snapshot(mut file: impl Read) -> bool {
    let mut start = [0; MAGIC.len()];
    file.read_exact(&mut start).is_ok() && start == *MAGIC
}

/// A file with these `contents`.
pub fn seal(format: u32, contents: &[u8]) -> Vec<u8> {
    let length = (contents.len() as u64).to_le_bytes();
    let mut file = Vec::with_capacity(HEADER + contents.len() + CHECKSUM);
    for part in [&MAGIC[..], &format.to_le_bytes(), &length, contents] {
        file.extend(part);
    }
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}

/// The format and the contents of `file`, if it is whole and this rvtm knows the format.
pub fn open(mut file: impl Read) -> Result<(u32, Vec<u8>), SnapshotError> {
    let mut header = Vec::new();
    file.by_ref().take(HEADER as u64).read_to_end(&mut header)?;
    let start = &header[..header.len().min(MAGIC.len())];
    if start.is_empty() || !MAGIC.starts_with(start) {
        return Err(SnapshotError::NotASnapshot);
    }
    let (format, length) = fields(&header).ok_or(SnapshotError::CutOff(header.len() as u64))?;
    if format > FORMAT {
        return Err(SnapshotError::Newer(format));
    }

    // One more byte shows whether anything follows.
    let expected = length.saturating_add(CHECKSUM as u64);
    let mut rest = Vec::new();
    (file.take(expected.saturating_add(1))).read_to_end(&mut rest)?;
    if (rest.len() as u64) < expected {
        return Err(SnapshotError::CutOff((HEADER + rest.len()) as u64));
    }
    let stored = rest.split_off(length as usize);
    let mut checksum = crc32fast::Hasher::new();
    checksum.update(&header);
    checksum.update(&rest);
    if !stored.starts_with(&checksum.finalize().to_le_bytes()) {
        Err(SnapshotError::damaged("its checksum does not match"))
    } else if stored.len() > CHECKSUM {
        Err(SnapshotError::damaged("other bytes follow its end"))
    } else if format == 0 {
        Err(SnapshotError::damaged("there is no format 0"))
    } else {
        Ok((format, rest))
    }
}

fn fields(header: &[u8]) -> Option<(u32, u64)> {
    let (format, length) = header.get(MAGIC.len()..)?.split_first_chunk()?;
    let length = u64::from_le_bytes(*length.first_chunk()?);
    Some((u32::from_le_bytes(*format), length))
}
