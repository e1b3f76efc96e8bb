//! What the guest has open, by number. Handles have no position: each transfer names its offset.
//!
//! A read fills its buffer or reaches the end, and a write is whole or fails.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use cap_std::fs::{Dir, File, OpenOptions};
use serde::{Deserialize, Serialize};

use super::errno::Errno;
use super::folders::{Folders, Kind, Links, Right, Status};
use super::working::WorkingDirectory;
use crate::board::feed::Feed;

/// Well under the 1,024 descriptors that a host usually allows rvtm itself.
pub const MAX_HANDLES: usize = 512;

/// The largest file that the guest can make.
pub const MAX_FILE_SIZE: u64 = 64 << 30;

/// The most bytes that the listings of all open directories may take.
const MAX_LISTING_BYTES: usize = 64 << 20;

bitflags::bitflags! {
    /// How to open a file, with Linux's values.
    #[derive(Clone, Copy, Serialize, Deserialize)]
    pub struct OpenFlags: u64 {
        const WRITE_ONLY = 0o1;
        const READ_WRITE = 0o2;
        const CREATE = 0o100;
        const EXCLUSIVE = 0o200;
        const TRUNCATE = 0o1000;
        const APPEND = 0o2000;
        const DIRECTORY = 0o200_000;
        const NO_FOLLOW = 0o400_000;
    }
}

impl OpenFlags {
    const WRITING: Self = Self::WRITE_ONLY.union(Self::READ_WRITE);
    /// Those that act on the file as it is opened, which must happen only once.
    const ACTING: Self = Self::CREATE.union(Self::EXCLUSIVE).union(Self::TRUNCATE);
}

/// A file that could not be opened again.
pub struct Lost {
    pub path: PathBuf,
    pub writes: bool,
    pub error: Errno,
}

/// The guest's standard streams.
pub struct Streams {
    pub input: Feed,
    pub output: Box<dyn Write>,
    pub errors: Box<dyn Write>,
}

/// What a handle stands for.
#[derive(Serialize, Deserialize)]
pub enum Object {
    Input,
    Output,
    Errors,
    Bytes(#[serde(with = "serde_bytes")] Vec<u8>),
    File {
        /// None while the host does not have it open.
        #[serde(skip)]
        file: Option<File>,
        /// The guest's path and flags, by which it can be opened again.
        #[serde(with = "super::frozen::path")]
        path: PathBuf,
        flags: OpenFlags,
        status: Status,
    },
    /// Reads as its entries when it was opened, in order: each a kind, a name and a zero byte.
    Directory {
        #[serde(with = "super::frozen::path")]
        path: PathBuf,
        #[serde(with = "serde_bytes")]
        listing: Vec<u8>,
        status: Status,
    },
}

impl Object {
    /// Opens the file or directory at the guest's `path`.
    pub fn open(folders: &mut Folders, path: &Path, flags: OpenFlags) -> Result<Self, Errno> {
        let creates = flags.contains(OpenFlags::CREATE);
        let must_create = creates && flags.contains(OpenFlags::EXCLUSIVE);
        let truncates = flags.contains(OpenFlags::TRUNCATE);
        let writes = creates || truncates || flags.intersects(OpenFlags::WRITING);
        let links = match must_create || flags.contains(OpenFlags::NO_FOLLOW) {
            true => Links::Keep,
            false => Links::Follow,
        };
        let place = folders.find(path, links, if writes { Right::Write } else { Right::Read })?;
        let dir = folders.dir(&place);

        match folders.status(path, links).map(|status| status.kind) {
            Ok(_) if must_create => return Err(Errno::Exists),
            Ok(Kind::Directory) if writes => return Err(Errno::IsDirectory),
            Ok(Kind::Directory) => {
                return Ok(Self::Directory {
                    path: path.to_owned(),
                    listing: list(dir, &place.name)?,
                    status: folders.describe(&place, Kind::Directory, 0),
                });
            }
            Ok(Kind::Link) => return Err(Errno::IsLink),
            Ok(_) if flags.contains(OpenFlags::DIRECTORY) => return Err(Errno::NotDirectory),
            // A pipe or a device could block rvtm, and would make runs differ.
            Ok(Kind::Stream) => return Err(Errno::Denied),
            Ok(Kind::File) => {}
            Err(Errno::NotFound) if creates => {}
            Err(error) => return Err(error),
        }
        let mut options = OpenOptions::new();
        options
            .read(!flags.contains(OpenFlags::WRITE_ONLY))
            .write(writes)
            .append(writes && flags.contains(OpenFlags::APPEND))
            .create(creates)
            .create_new(must_create);
        let file = dir.open_with(&place.name, &options)?;
        if truncates {
            file.set_len(0)?;
        }
        let status = folders.describe(&place, Kind::File, 0);
        Ok(Self::File {
            file: Some(file),
            path: path.to_owned(),
            flags,
            status,
        })
    }

    /// A copy that holds nothing open on the host, and has a file's present size.
    pub fn describe(&self) -> Self {
        match self {
            Self::Input => Self::Input,
            Self::Output => Self::Output,
            Self::Errors => Self::Errors,
            Self::Bytes(bytes) => Self::Bytes(bytes.clone()),
            Self::File {
                path,
                flags,
                status,
                ..
            } => Self::File {
                file: None,
                path: path.clone(),
                flags: *flags,
                status: self.status().unwrap_or(*status),
            },
            Self::Directory {
                path,
                listing,
                status,
            } => Self::Directory {
                path: path.clone(),
                listing: listing.clone(),
                status: *status,
            },
        }
    }

    /// Closes a file on the host, but keeps what it takes to open it again.
    pub fn let_go(&mut self) {
        if let Self::File { file, .. } = self {
            *file = None;
        }
    }

    /// Up to `len` bytes from `offset`, which a stream ignores.
    pub fn read(&self, streams: &mut Streams, offset: u64, len: usize) -> Result<Vec<u8>, Errno> {
        let mut bytes = Vec::with_capacity(len);
        let input = &mut streams.input;
        match self {
            Self::Input if input.is_terminal => {
                bytes.resize(len, 0);
                let typed = input.read(&mut bytes)?;
                bytes.truncate(typed);
            }
            Self::Input => _ = input.take(len as u64).read_to_end(&mut bytes)?,
            Self::Output | Self::Errors => return Err(Errno::BadHandle),
            Self::Bytes(all) | Self::Directory { listing: all, .. } => {
                let rest = &all[offset.min(all.len() as u64) as usize..];
                bytes.extend(&rest[..len.min(rest.len())]);
            }
            Self::File { file, .. } => {
                let mut file = on_host(file)?;
                file.seek(SeekFrom::Start(offset))?;
                file.take(len as u64).read_to_end(&mut bytes)?;
            }
        }
        Ok(bytes)
    }

    /// Writes at `offset`, which streams and files opened for appending ignore.
    pub fn write(&self, streams: &mut Streams, offset: u64, bytes: &[u8]) -> Result<(), Errno> {
        // The guest has done the buffering, and its two streams must stay in order.
        let print = |stream: &mut dyn Write| stream.write_all(bytes).and_then(|()| stream.flush());
        match self {
            Self::Output => Ok(print(&mut streams.output)?),
            Self::Errors => Ok(print(&mut streams.errors)?),
            Self::File { .. } if offset.saturating_add(bytes.len() as u64) > MAX_FILE_SIZE => {
                Err(Errno::FileTooLarge)
            }
            Self::File { file, .. } => {
                let mut file = on_host(file)?;
                file.seek(SeekFrom::Start(offset))?;
                Ok(file.write_all(bytes)?)
            }
            _ => Err(Errno::BadHandle),
        }
    }

    /// Its status now.
    pub fn status(&self) -> Result<Status, Errno> {
        Ok(match self {
            Self::Input | Self::Output | Self::Errors => Status::nameless(Kind::Stream, 0),
            Self::Bytes(bytes) => Status::nameless(Kind::File, bytes.len() as u64),
            Self::File { file, status, .. } => Status {
                size: on_host(file)?.metadata()?.len(),
                ..*status
            },
            Self::Directory { status, .. } => *status,
        })
    }

    /// Sets a file's size.
    pub fn truncate(&self, size: u64) -> Result<(), Errno> {
        match self {
            Self::File { .. } if size > MAX_FILE_SIZE => Err(Errno::FileTooLarge),
            Self::File { file, .. } => Ok(on_host(file)?.set_len(size)?),
            _ => Err(Errno::Invalid),
        }
    }

    /// Waits until a file is on the host's disk.
    pub fn sync(&self) -> Result<(), Errno> {
        match self {
            Self::File { file, .. } => Ok(on_host(file)?.sync_all()?),
            Self::Directory { .. } => Ok(()),
            _ => Err(Errno::Invalid),
        }
    }

    /// The size of a directory's listing.
    pub fn listing_bytes(&self) -> usize {
        match self {
            Self::Directory { listing, .. } => listing.len(),
            _ => 0,
        }
    }
}

fn on_host(file: &Option<File>) -> Result<&File, Errno> {
    file.as_ref().ok_or(Errno::Io)
}

fn list(dir: &Dir, name: &Path) -> io::Result<Vec<u8>> {
    let mut entries = Vec::new();
    for entry in dir.read_dir(name)? {
        let entry = entry?;
        entries.push((entry.file_name(), Kind::from(entry.file_type()?)));
    }
    entries.sort_by(|a, b| a.0.cmp(&b.0));
    let dots = [".", ".."].map(|name| (name.into(), Kind::Directory));
    let mut listing = Vec::new();
    for (name, kind) in dots.into_iter().chain(entries) {
        listing.push(kind as u8);
        listing.extend(name.as_encoded_bytes());
        listing.push(0);
    }
    Ok(listing)
}

/// The table of open objects.
pub struct Handles(Vec<Option<Object>>);

impl Handles {
    /// A table with `first` as handles 0, 1 and so on.
    pub fn new(first: impl IntoIterator<Item = Object>) -> Self {
        let mut slots: Vec<_> = first.into_iter().map(Some).collect();
        slots.resize_with(MAX_HANDLES, || None);
        Self(slots)
    }

    /// Gives the lowest free handle to what `open` returns, and does not call it if none is free.
    pub fn add(&mut self, open: impl FnOnce() -> Result<Object, Errno>) -> Result<u64, Errno> {
        let free = self.0.iter().position(Option::is_none);
        let handle = free.ok_or(Errno::TooManyHandles)?;
        let object = open()?;
        let objects = self.0.iter().flatten().chain([&object]);
        if objects.map(Object::listing_bytes).sum::<usize>() > MAX_LISTING_BYTES {
            return Err(Errno::NoMemory);
        }
        self.0[handle] = Some(object);
        Ok(handle as u64)
    }

    /// The object of an open handle.
    pub fn get(&self, handle: u64) -> Result<&Object, Errno> {
        self.0[index(handle)?].as_ref().ok_or(Errno::BadHandle)
    }

    /// The guest's path of an open directory.
    pub fn directory_path(&self, handle: u64) -> Result<&Path, Errno> {
        match &self.0[index(handle)?] {
            Some(Object::Directory { path, .. }) => Ok(path),
            Some(_) => Err(Errno::NotDirectory),
            None => Err(Errno::BadHandle),
        }
    }

    /// Frees a handle, and gives what it stood for.
    pub fn close(&mut self, handle: u64) -> Result<Object, Errno> {
        self.0[index(handle)?].take().ok_or(Errno::BadHandle)
    }

    /// Each open handle, and what it stands for.
    pub fn open(&self) -> impl Iterator<Item = (u64, &Object)> {
        ((0..).zip(&self.0)).filter_map(|(handle, object)| Some((handle, object.as_ref()?)))
    }

    /// Makes `handle`, which is below [`MAX_HANDLES`], stand for what it did before.
    pub fn put(&mut self, handle: u64, object: Object) {
        self.0[handle as usize] = Some(object);
    }

    /// Keeps the paths of open files true, now that what was at `from` is at `to`.
    pub fn follow_rename(&mut self, from: &Path, to: &Path) {
        let whole = |path: &Path| WorkingDirectory::at(path).name();
        for object in self.0.iter_mut().flatten() {
            if let Object::File { path, .. } = object
                && let Ok(rest) = whole(path).strip_prefix(whole(from))
            {
                *path = to.iter().chain(rest).collect();
            }
        }
    }

    /// Opens the files that the host does not have open, with no more rights than `folders` give.
    /// Returns those that it cannot open, which then fail every request.
    pub fn reopen(&mut self, folders: &mut Folders) -> Vec<Lost> {
        let mut lost = Vec::new();
        for object in self.0.iter_mut().flatten() {
            if let Object::File {
                file: file @ None,
                path,
                flags,
                ..
            } = object
            {
                let error = match Object::open(folders, path, *flags - OpenFlags::ACTING) {
                    Ok(Object::File { file: again, .. }) => {
                        *file = again;
                        continue;
                    }
                    Ok(_) => Errno::IsDirectory,
                    Err(error) => error,
                };
                lost.push(Lost {
                    path: path.clone(),
                    writes: flags.intersects(OpenFlags::WRITING),
                    error,
                });
            }
        }
        lost
    }
}

fn index(handle: u64) -> Result<usize, Errno> {
    match handle < MAX_HANDLES as u64 {
        true => Ok(handle as usize),
        false => Err(Errno::BadHandle),
    }
}
