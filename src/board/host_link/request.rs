//! Requests as they lie in guest RAM; `kernel-stub/link.h` is the other side.
//!
//! A request is eight little-endian words: an operation and its arguments. The result replaces
//! the first. Nothing in one is trusted, so every size is bounded here.

use std::path::PathBuf;

use super::errno::Errno;
use super::folders::Links;
use super::handles::OpenFlags;
use crate::board::Dma;
use crate::types::PhysAddr;

const WORDS: usize = 8;
const MAX_BUFFER: u64 = 1 << 20;
pub const MAX_PATH: u64 = 4095;
const MAX_MESSAGE: usize = 512;
const MAX_SIGNAL: u64 = 64;

/// In place of a directory's handle: the path starts at the current directory.
const NO_HANDLE: u64 = u64::MAX;

/// What the kernel asks for. `decode` gives the numbers and the order of the arguments.
pub enum Request {
    Exit {
        status: u8,
    },
    Fatal {
        signal: u8,
        thread: u64,
        pc: u64,
        address: Option<u64>,
        message: Buffer,
    },
    Notice {
        message: Buffer,
    },
    Read {
        handle: u64,
        buffer: Buffer,
        offset: u64,
    },
    Write {
        handle: u64,
        buffer: Buffer,
        offset: u64,
    },
    Open {
        path: GuestPath,
        flags: OpenFlags,
    },
    Close {
        handle: u64,
    },
    Status {
        handle: u64,
        buffer: Buffer,
    },
    Truncate {
        handle: u64,
        size: u64,
    },
    Sync {
        handle: u64,
    },
    PathStatus {
        path: GuestPath,
        buffer: Buffer,
        links: Links,
    },
    ReadLink {
        path: GuestPath,
        buffer: Buffer,
    },
    MakeDirectory {
        path: GuestPath,
    },
    Remove {
        path: GuestPath,
        directory: bool,
    },
    Rename {
        from: GuestPath,
        to: GuestPath,
    },
    ChangeDirectory {
        path: GuestPath,
    },
    DirectoryName {
        buffer: Buffer,
    },
    Deadlock {
        thread: u64,
        pc: u64,
        lock: Option<u64>,
    },
}

/// The words of the request at `at`, if it lies in RAM.
pub fn fetch(ram: &dyn Dma, at: PhysAddr) -> Option<[u64; WORDS]> {
    let (words, _) = ram.read(at, 8 * WORDS as u64)?.as_chunks();
    Some(std::array::from_fn(|i| u64::from_le_bytes(words[i])))
}

impl Request {
    /// Gives the words their meaning.
    pub fn decode([operation, a, b, c, d, e, f, g]: [u64; WORDS]) -> Result<Self, Errno> {
        let buffer = |at, len| Buffer {
            at: PhysAddr(at),
            len,
        };
        let guest_path = |directory, at, len| GuestPath {
            directory: (directory != NO_HANDLE).then_some(directory),
            name: buffer(at, len),
        };
        let (handle, path) = (a, guest_path(a, b, c));
        Ok(match operation {
            1 => Self::Exit { status: a as u8 },
            2 => Self::Fatal {
                signal: a.min(MAX_SIGNAL) as u8,
                thread: b,
                pc: c,
                address: (d != 0).then_some(e),
                message: buffer(f, g),
            },
            3 => Self::Notice {
                message: buffer(a, b),
            },
            4 => Self::Read {
                handle,
                buffer: buffer(b, c),
                offset: d,
            },
            5 => Self::Write {
                handle,
                buffer: buffer(b, c),
                offset: d,
            },
            6 => Self::Open {
                path,
                flags: OpenFlags::from_bits(d).ok_or(Errno::Invalid)?,
            },
            7 => Self::Close { handle },
            8 => Self::Status {
                handle,
                buffer: buffer(b, c),
            },
            9 => Self::Truncate { handle, size: b },
            10 => Self::Sync { handle },
            11 => Self::PathStatus {
                path,
                buffer: buffer(d, e),
                links: if f == 0 { Links::Keep } else { Links::Follow },
            },
            12 => Self::ReadLink {
                path,
                buffer: buffer(d, e),
            },
            13 => Self::MakeDirectory { path },
            14 => Self::Remove {
                path,
                directory: d != 0,
            },
            15 => Self::Rename {
                from: path,
                to: guest_path(d, e, f),
            },
            16 => Self::ChangeDirectory { path },
            17 => Self::DirectoryName {
                buffer: buffer(a, b),
            },
            18 => Self::Deadlock {
                thread: a,
                pc: b,
                lock: (c != 0).then_some(c),
            },
            _ => return Err(Errno::UnknownRequest),
        })
    }
}

/// A path, and the open directory at which it starts unless it is absolute.
#[derive(Clone, Copy)]
pub struct GuestPath {
    pub directory: Option<u64>,
    pub name: Buffer,
}

/// A range of physical memory that a request names.
#[derive(Clone, Copy)]
pub struct Buffer {
    at: PhysAddr,
    len: u64,
}

impl Buffer {
    /// What it holds.
    pub fn bytes(self, ram: &dyn Dma) -> Result<&[u8], Errno> {
        if self.len > MAX_BUFFER {
            return Err(Errno::Invalid);
        }
        ram.read(self.at, self.len).ok_or(Errno::BadAddress)
    }

    /// Stores as many of `bytes` as fit, and returns how many those are.
    pub fn fill(self, ram: &mut dyn Dma, bytes: &[u8]) -> Result<u64, Errno> {
        let len = self.len.min(bytes.len() as u64);
        ram.write(self.at, &bytes[..len as usize])
            .ok_or(Errno::BadAddress)?;
        Ok(len)
    }

    /// What it holds, as a message that is safe to show on a terminal.
    pub fn text(self, ram: &dyn Dma) -> Result<String, Errno> {
        let printable = |&byte: &u8| match byte {
            b' '..=b'~' => char::from(byte),
            _ => '?',
        };
        let bytes = self.bytes(ram)?.iter().take(MAX_MESSAGE);
        Ok(bytes.map(printable).collect())
    }

    /// What it holds, as a path.
    pub fn path(self, ram: &dyn Dma) -> Result<PathBuf, Errno> {
        match self.len {
            0 => Err(Errno::NotFound),
            1..=MAX_PATH => path_from(self.bytes(ram)?),
            _ => Err(Errno::NameTooLong),
        }
    }
}

#[cfg(unix)]
pub fn path_from(bytes: &[u8]) -> Result<PathBuf, Errno> {
    use std::os::unix::ffi::OsStrExt;
    Ok(std::ffi::OsStr::from_bytes(bytes).into())
}

#[cfg(not(unix))]
pub fn path_from(bytes: &[u8]) -> Result<PathBuf, Errno> {
    Ok(str::from_utf8(bytes).map_err(|_| Errno::Invalid)?.into())
}
