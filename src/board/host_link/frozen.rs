//! The host link in a snapshot: what the guest has open, by name.
//!
//! Thawing opens each file as the guest itself would, so a snapshot brings no rights with it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::HostLink;
use super::errno::Errno;
use super::handles::{Handles, MAX_HANDLES, Object};
use super::working::WorkingDirectory;
use crate::board::ThawError;
use crate::state::ensure;
use crate::text::grouped;

/// A [`HostLink`].
#[derive(Serialize, Deserialize)]
pub struct FrozenLink {
    handles: BTreeMap<u64, Object>,
    working_directory: WorkingDirectory,
    /// How many bytes of standard input the guest has read.
    input: u64,
}

impl HostLink {
    pub(in crate::board) fn freeze(&self) -> FrozenLink {
        let handles = self.handles.open();
        FrozenLink {
            handles: (handles.map(|(handle, object)| (handle, object.describe()))).collect(),
            working_directory: self.working.clone(),
            input: self.streams.input.position(),
        }
    }

    /// Returns notices of the files that have changed.
    pub(in crate::board) fn thaw(&mut self, frozen: FrozenLink) -> Result<Vec<String>, ThawError> {
        self.handles = Handles::new([]);
        for (handle, object) in frozen.handles {
            ensure(handle < MAX_HANDLES as u64, "an open file")?;
            self.handles.put(handle, object);
        }
        self.working = frozen.working_directory;
        self.streams.input.start_at(frozen.input)?;
        if let Some(lost) = self.handles.reopen(&mut self.folders).into_iter().next() {
            return Err(match lost.error {
                Errno::Denied => ThawError::FileRefused {
                    path: lost.path,
                    purpose: if lost.writes { "writing" } else { "reading" },
                },
                _ => ThawError::FileMissing(lost.path),
            });
        }
        Ok((self
            .handles
            .open()
            .filter_map(|(_, object)| change_in(object)))
        .collect())
    }
}

fn change_in(object: &Object) -> Option<String> {
    let Object::File { path, status, .. } = object else {
        return None;
    };
    let size = object.status().ok()?.size;
    (size != status.size).then(|| {
        format!(
            "{path:?}, which the program has open, had {} bytes at the snapshot and now has {}",
            grouped(status.size),
            grouped(size)
        )
    })
}

/// For `with`: a guest's path, which is any bytes.
pub mod path {
    use std::path::{Path, PathBuf};

    use serde::de::Error;
    use serde::{Deserializer, Serializer};

    use crate::board::host_link::request::path_from;

    pub fn serialize<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(path.as_os_str().as_encoded_bytes())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<PathBuf, D::Error> {
        let bytes: Vec<u8> = serde_bytes::deserialize(deserializer)?;
        path_from(&bytes).map_err(|_| Error::custom("a path that this host cannot have"))
    }
}
