//! The guest's working directory. It is only text that goes before relative paths, so it gives
//! no rights, and its name holds no host path that the guest did not supply.

use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::folders::GUEST_CURRENT;

/// Absolute, or from where the guest started. Any `..` comes first.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct WorkingDirectory(#[serde(with = "super::frozen::path")] PathBuf);

impl WorkingDirectory {
    /// The directory at `path`, which is absolute or from where the guest started.
    pub fn at(path: &Path) -> Self {
        let path = path.strip_prefix(GUEST_CURRENT).unwrap_or(path);
        let mut tidy = PathBuf::new();
        for component in path.components() {
            match component {
                Component::CurDir => {}
                Component::ParentDir if tidy.has_root() || tidy.file_name().is_some() => {
                    tidy.pop();
                }
                _ => tidy.push(component),
            }
        }
        Self(tidy)
    }

    /// Where `path` leads from here.
    pub fn join(&self, path: &Path) -> PathBuf {
        self.0.join(path)
    }

    /// What `getcwd` says.
    pub fn name(&self) -> PathBuf {
        let mut name = PathBuf::from(GUEST_CURRENT);
        name.extend(&self.0);
        name
    }
}
