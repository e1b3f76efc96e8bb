//! The host link: the device through which the kernel stub reaches the program, its streams and
//! host files, and reports how the run ends.
//!
//! The kernel stores the physical address of a request to the doorbell, and the request is done
//! when that store is. No answer depends on the host's clock, its paths or the timing of a pipe.

mod errno;
mod folders;
mod frozen;
mod handles;
mod replay;
mod request;
#[cfg(test)]
mod tests;
mod working;

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

pub use frozen::FrozenLink;

use super::feed::Feed;
use super::{Dma, Fatal, Halt, Stuck};
use crate::types::{PhysAddr, ThreadId, VirtAddr};
use errno::Errno;
use folders::{Folders, Kind, Links};
use handles::{Handles, Object, OpenFlags, Streams};
use replay::{Change, History};
use request::{Buffer, GuestPath, Request};
use working::WorkingDirectory;

/// The offset of the only register, which takes 8-byte stores.
const DOORBELL: u64 = 0;

/// The most bytes that arguments and environment may have together.
const MAX_STARTUP_BYTES: usize = 1 << 20;

/// The most notices that a guest can give in a run.
const MAX_NOTICES: usize = 256;

/// What a run lends to the guest.
pub struct Process {
    /// The program's ELF file.
    pub image: Vec<u8>,
    /// The arguments, from `argv[0]` on.
    pub args: Vec<OsString>,
    /// The environment, as `NAME=VALUE`.
    pub env: Vec<OsString>,
    pub stdin: Box<dyn Read>,
    /// Whether a person types `stdin`. A read then returns what has been typed instead of waiting
    /// until it is full, so the run depends on the typing.
    pub stdin_is_terminal: bool,
    pub stdout: Box<dyn Write>,
    pub stderr: Box<dyn Write>,
    /// The folders under which the guest may write. It may read the current directory too.
    pub writable_dirs: Vec<PathBuf>,
}

/// What the guest has to tell the user.
#[derive(Clone)]
pub enum Report {
    Halt(Halt),
    Notice(String),
}

/// Why a process cannot be set up.
#[derive(Debug, thiserror::Error)]
pub enum HostLinkError {
    #[error("cannot open the current directory ({0}); run rvtm from one that you can read")]
    CurrentDirectory(io::Error),
    #[error("cannot open the folder {path:?} ({cause}); --dir takes a folder that exists")]
    Folder { path: PathBuf, cause: io::Error },
    #[error(
        "the arguments and environment take {0} bytes, and the limit is {MAX_STARTUP_BYTES}; \
         pass large input in a file"
    )]
    StartupTooLarge(usize),
}

/// The device.
pub struct HostLink {
    handles: Handles,
    folders: Folders,
    working: WorkingDirectory,
    streams: Streams,
    notices: usize,
    history: History,
}

/// What a request brings about, beside its stores to RAM.
#[derive(Default)]
struct Effects {
    report: Option<Report>,
    change: Option<Change>,
}

impl HostLink {
    /// Opens the process's folders, which stay the same for the whole run.
    pub fn new(process: Process) -> Result<Self, HostLinkError> {
        Self::starting_in(Path::new("."), process)
    }

    fn starting_in(current: &Path, process: Process) -> Result<Self, HostLinkError> {
        let (args, env) = (c_strings(&process.args), c_strings(&process.env));
        if args.len() + env.len() > MAX_STARTUP_BYTES {
            return Err(HostLinkError::StartupTooLarge(args.len() + env.len()));
        }
        Ok(Self {
            folders: Folders::open(current, &process.writable_dirs)?,
            // The kernel knows these by their places.
            handles: Handles::new([
                Object::Input,
                Object::Output,
                Object::Errors,
                Object::Bytes(process.image),
                Object::Bytes(args),
                Object::Bytes(env),
            ]),
            working: WorkingDirectory::default(),
            streams: Streams {
                input: Feed::new(process.stdin, process.stdin_is_terminal),
                output: process.stdout,
                errors: process.stderr,
            },
            notices: 0,
            history: History::default(),
        })
    }

    /// Takes a store to the device. All but a doorbell for a request in RAM are ignored.
    pub fn write(
        &mut self,
        offset: u64,
        size: u64,
        value: u64,
        ram: &mut dyn Dma,
    ) -> Option<Report> {
        if (offset, size) != (DOORBELL, 8) {
            return None;
        }
        self.replay_or_answer(PhysAddr(value), ram)
    }

    pub(super) fn take_input_notice(&mut self) -> Option<String> {
        self.streams.input.take_notice()
    }

    /// Has the host carry out the request at `at`.
    fn answer(&mut self, at: PhysAddr, ram: &mut dyn Dma) -> Effects {
        let mut effects = Effects::default();
        if let Some(words) = request::fetch(ram, at) {
            let result =
                Request::decode(words).and_then(|request| self.serve(request, ram, &mut effects));
            ram.write(at, &result.unwrap_or_else(Errno::result).to_le_bytes());
            effects.report = effects.report.or_else(|| self.notice(None));
        }
        effects
    }

    fn serve(
        &mut self,
        request: Request,
        ram: &mut dyn Dma,
        Effects { report, change }: &mut Effects,
    ) -> Result<u64, Errno> {
        match request {
            Request::Exit { status } => *report = Some(Report::Halt(Halt::Exit(status))),
            Request::Fatal {
                signal,
                thread,
                pc,
                address,
                message,
            } => {
                *report = Some(Report::Halt(Halt::Killed(Fatal {
                    signal,
                    thread: ThreadId(thread),
                    pc: VirtAddr(pc),
                    address: address.map(VirtAddr),
                    message: message.text(ram)?,
                })));
            }
            Request::Deadlock { thread, pc, lock } => {
                *report = Some(Report::Halt(Halt::Stuck(Stuck {
                    thread: ThreadId(thread),
                    pc: VirtAddr(pc),
                    lock: lock.map(VirtAddr),
                })));
            }
            Request::Notice { message } => *report = self.notice(Some(message.text(ram)?)),
            Request::Read {
                handle,
                buffer,
                offset,
            } => {
                let room = buffer.bytes(ram)?.len();
                let object = self.handles.get(handle)?;
                let bytes = object.read(&mut self.streams, offset, room)?;
                *change = matches!(object, Object::Input).then_some(Change::ReadInput);
                return buffer.fill(ram, &bytes);
            }
            Request::Write {
                handle,
                buffer,
                offset,
            } => {
                let bytes = buffer.bytes(ram)?;
                (self.handles.get(handle)?).write(&mut self.streams, offset, bytes)?;
                return Ok(bytes.len() as u64);
            }
            Request::Open { path, flags } => {
                let handle = self.open(&self.path(path, ram)?, flags)?;
                *change = Some(Change::Opened(handle));
                return Ok(handle);
            }
            Request::Close { handle } => {
                *change = Some(Change::Closed(handle, self.handles.close(handle)?.into()));
            }
            Request::Status { handle, buffer } => {
                buffer.fill(ram, &self.handles.get(handle)?.status()?.to_bytes())?;
            }
            Request::Truncate { handle, size } => self.handles.get(handle)?.truncate(size)?,
            Request::Sync { handle } => self.handles.get(handle)?.sync()?,
            Request::PathStatus {
                path,
                buffer,
                links,
            } => self.path_status(&self.path(path, ram)?, links, buffer, ram)?,
            Request::ReadLink { path, buffer } => {
                let target = self.folders.read_link(&self.path(path, ram)?)?;
                return buffer.fill(ram, target.as_os_str().as_encoded_bytes());
            }
            Request::MakeDirectory { path } => {
                self.folders.make_directory(&self.path(path, ram)?)?;
            }
            Request::Remove { path, directory } => {
                self.folders.remove(&self.path(path, ram)?, directory)?;
            }
            Request::Rename { from, to } => {
                let (from, to) = (self.path(from, ram)?, self.path(to, ram)?);
                self.folders.rename(&from, &to)?;
                self.handles.follow_rename(&from, &to);
            }
            Request::ChangeDirectory { path } => {
                let path = self.path(path, ram)?;
                if self.folders.status(&path, Links::Follow)?.kind != Kind::Directory {
                    return Err(Errno::NotDirectory);
                }
                let left = std::mem::replace(&mut self.working, WorkingDirectory::at(&path));
                *change = Some(Change::LeftDirectory(left));
            }
            Request::DirectoryName { buffer } => {
                return buffer.fill(ram, self.working.name().as_os_str().as_encoded_bytes());
            }
        }
        Ok(0)
    }

    /// The guest's path, joined to that of the directory at which it starts.
    fn path(&self, path: GuestPath, ram: &dyn Dma) -> Result<PathBuf, Errno> {
        let name = path.name.path(ram)?;
        let whole = match path.directory {
            Some(handle) => self.handles.directory_path(handle)?.join(name),
            None => self.working.join(&name),
        };
        // Opening each directory from the last would otherwise grow a path without end.
        match whole.as_os_str().len() as u64 <= request::MAX_PATH {
            true => Ok(whole),
            false => Err(Errno::NameTooLong),
        }
    }

    fn open(&mut self, path: &Path, flags: OpenFlags) -> Result<u64, Errno> {
        let folders = &mut self.folders;
        self.handles.add(|| Object::open(folders, path, flags))
    }

    fn path_status(
        &mut self,
        path: &Path,
        links: Links,
        buffer: Buffer,
        ram: &mut dyn Dma,
    ) -> Result<(), Errno> {
        buffer.fill(ram, &self.folders.status(path, links)?.to_bytes())?;
        Ok(())
    }

    /// Passes on the guest's notice or, without one, the advice that a refused path has earned.
    fn notice(&mut self, text: Option<String>) -> Option<Report> {
        let text = text.or_else(|| self.folders.take_advice())?;
        self.notices = self.notices.saturating_add(1);
        (self.notices <= MAX_NOTICES).then_some(Report::Notice(text))
    }
}

/// The strings one after the other, each ended by a zero byte.
fn c_strings(strings: &[OsString]) -> Vec<u8> {
    strings
        .iter()
        .flat_map(|string| string.as_encoded_bytes().iter().copied().chain([0]))
        .collect()
}
