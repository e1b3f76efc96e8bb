//! The folders that the guest may use, and the way from its paths to places in them.
//!
//! Following a path here only chooses a folder. Every operation then goes through that folder's
//! cap-std handle, which refuses to leave it, whatever has been renamed or linked in the meantime.

use std::hash::BuildHasher;
use std::io;
use std::path::{Component, Path, PathBuf};

use cap_std::fs::{Dir, FileType};
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use super::HostLinkError;
use super::errno::Errno;

/// The guest's name for the current directory, the same wherever rvtm runs.
pub const GUEST_CURRENT: &str = "/cwd";

/// The C library looks for files here unasked, so a refusal is no news to the user.
const SYSTEM_FOLDERS: [&str; 5] = ["/dev", "/etc", "/proc", "/sys", "/usr"];

/// What to do when a path ends in a symbolic link.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Links {
    Follow,
    Keep,
}

/// What an operation needs of a folder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Right {
    Read,
    Write,
}

/// A kind of file, numbered as in Linux's directory entries.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// A pipe or, among host files, anything that the guest cannot open.
    Stream = 1,
    Directory = 4,
    File = 8,
    Link = 10,
}

impl From<FileType> for Kind {
    fn from(file_type: FileType) -> Self {
        if file_type.is_dir() {
            Self::Directory
        } else if file_type.is_file() {
            Self::File
        } else if file_type.is_symlink() {
            Self::Link
        } else {
            Self::Stream
        }
    }
}

/// All that the guest can learn about a file.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Status {
    pub kind: Kind,
    /// Zero, except for a plain file.
    pub size: u64,
    /// Stands in for the inode number, and depends only on the path within the folder.
    pub id: u64,
    pub writable: bool,
}

impl Status {
    /// The status of what has no place in a folder.
    pub fn nameless(kind: Kind, size: u64) -> Self {
        Self {
            kind,
            size,
            id: 0,
            writable: false,
        }
    }

    /// Its four words, as the kernel reads them.
    pub fn to_bytes(self) -> Vec<u8> {
        [self.kind as u64, self.size, self.id, self.writable.into()]
            .map(u64::to_le_bytes)
            .concat()
    }
}

struct Folder {
    /// Absolute, and free of links.
    path: PathBuf,
    dir: Dir,
    writable: bool,
}

impl Folder {
    fn open(path: &Path, writable: bool) -> io::Result<Self> {
        let path = path.canonicalize()?;
        let dir = Dir::open_ambient_dir(&path, cap_std::ambient_authority())?;
        Ok(Self {
            path,
            dir,
            writable,
        })
    }
}

/// A name within an allowed folder, where a file may or may not be.
pub struct Place {
    folder: usize,
    pub name: PathBuf,
}

/// The allowed folders.
pub struct Folders {
    /// The writable ones, then the current directory: the first that holds a path serves it.
    folders: Vec<Folder>,
    current: PathBuf,
    advice: Option<String>,
    has_advised: bool,
}

impl Folders {
    /// Opens `current` for reading, and each of `writable`.
    pub fn open(current: &Path, writable: &[PathBuf]) -> Result<Self, HostLinkError> {
        let current = Folder::open(current, false).map_err(HostLinkError::CurrentDirectory)?;
        let mut folders = Vec::new();
        for path in writable {
            let folder = Folder::open(&current.path.join(path), true);
            folders.push(folder.map_err(|cause| HostLinkError::Folder {
                path: path.clone(),
                cause,
            })?);
        }
        let path = current.path.clone();
        folders.push(current);
        Ok(Self {
            folders,
            current: path,
            advice: None,
            has_advised: false,
        })
    }

    /// The place to which `path` leads, if the guest has `right` there.
    pub fn find(&mut self, path: &Path, links: Links, right: Right) -> Result<Place, Errno> {
        let place = self
            .place(&self.on_host(path, links))
            .filter(|place| right == Right::Read || self.folders[place.folder].writable);
        if place.is_none() {
            self.advise(path, right);
        }
        place.ok_or(Errno::Denied)
    }

    /// The handle of the folder that holds `place`.
    pub fn dir(&self, place: &Place) -> &Dir {
        &self.folders[place.folder].dir
    }

    /// The status of a file of this kind and size at `place`.
    pub fn describe(&self, place: &Place, kind: Kind, size: u64) -> Status {
        let name = place.name.as_os_str().as_encoded_bytes();
        Status {
            kind,
            size: if kind == Kind::File { size } else { 0 },
            id: FxBuildHasher.hash_one((place.folder as u64, name)),
            writable: self.folders[place.folder].writable,
        }
    }

    /// The status of the file at `path`.
    pub fn status(&self, path: &Path, links: Links) -> Result<Status, Errno> {
        let on_host = self.on_host(path, links);
        let Some(place) = self.place(&on_host) else {
            // `realpath` and `mkdir -p` look at each directory on the way to a folder.
            let leads_in = |folder: &Folder| folder.path.starts_with(&on_host);
            return match self.folders.iter().any(leads_in) {
                true => Ok(Status::nameless(Kind::Directory, 0)),
                false => Err(Errno::Denied),
            };
        };
        let metadata = match links {
            Links::Follow => self.dir(&place).metadata(&place.name),
            Links::Keep => self.dir(&place).symlink_metadata(&place.name),
        }?;
        Ok(self.describe(&place, metadata.file_type().into(), metadata.len()))
    }

    /// The target of the link at `path`. An absolute one is a host path, and stays hidden.
    pub fn read_link(&mut self, path: &Path) -> Result<PathBuf, Errno> {
        if self.status(path, Links::Keep)?.kind != Kind::Link {
            return Err(Errno::Invalid);
        }
        let place = self.find(path, Links::Keep, Right::Read)?;
        Ok(self.dir(&place).read_link(&place.name)?)
    }

    /// Creates a directory.
    pub fn make_directory(&mut self, path: &Path) -> Result<(), Errno> {
        if self.status(path, Links::Keep).is_ok() {
            return Err(Errno::Exists);
        }
        let place = self.find(path, Links::Keep, Right::Write)?;
        Ok(self.dir(&place).create_dir(&place.name)?)
    }

    /// Removes an empty directory, or else a file or link.
    pub fn remove(&mut self, path: &Path, directory: bool) -> Result<(), Errno> {
        let place = self.find(path, Links::Keep, Right::Write)?;
        Ok(match directory {
            true => self.dir(&place).remove_dir(&place.name),
            false => self.dir(&place).remove_file(&place.name),
        }?)
    }

    /// Moves a file between writable places.
    pub fn rename(&mut self, from: &Path, to: &Path) -> Result<(), Errno> {
        let from = self.find(from, Links::Keep, Right::Write)?;
        let to = self.find(to, Links::Keep, Right::Write)?;
        Ok(self
            .dir(&from)
            .rename(&from.name, self.dir(&to), &to.name)?)
    }

    /// Once in a run: how the user can allow a path that was refused.
    pub fn take_advice(&mut self) -> Option<String> {
        self.advice.take()
    }

    fn advise(&mut self, path: &Path, right: Right) {
        let verb = match right {
            Right::Read if SYSTEM_FOLDERS.iter().any(|top| path.starts_with(top)) => return,
            Right::Read => "read",
            Right::Write => "write",
        };
        if !std::mem::replace(&mut self.has_advised, true) {
            self.advice = Some(format!(
                "the program may not {verb} {path:?}; --dir FOLDER lets it use a folder"
            ));
        }
    }

    /// The host's name for `path`, with the links resolved as far as it exists. `..` goes by the
    /// text, so that a path cannot probe other directories by passing through them.
    fn on_host(&self, path: &Path, links: Links) -> PathBuf {
        let mut whole = self.current.clone();
        for component in path
            .strip_prefix(GUEST_CURRENT)
            .unwrap_or(path)
            .components()
        {
            match component {
                Component::CurDir => {}
                Component::ParentDir => _ = whole.pop(),
                _ => whole.push(component),
            }
        }
        let resolve = |head: &Path| {
            let mut resolved = head.canonicalize().ok()?;
            resolved.extend(whole.strip_prefix(head).ok()?);
            Some(resolved)
        };
        let mut heads = whole.ancestors().skip((links == Links::Keep).into());
        heads.find_map(resolve).unwrap_or(whole)
    }

    fn place(&self, on_host: &Path) -> Option<Place> {
        self.folders.iter().enumerate().find_map(|(index, folder)| {
            let mut name = PathBuf::from(".");
            name.extend(on_host.strip_prefix(&folder.path).ok()?);
            Some(Place {
                folder: index,
                name,
            })
        })
    }
}
