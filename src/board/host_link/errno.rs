//! The errors that the guest sees: RISC-V Linux's numbers, whatever the host's are.

use std::io::{self, ErrorKind};

/// Why a request failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Errno {
    NotFound = 2,
    Io = 5,
    BadHandle = 9,
    NoMemory = 12,
    Denied = 13,
    BadAddress = 14,
    Busy = 16,
    Exists = 17,
    CrossesDevices = 18,
    NotDirectory = 20,
    IsDirectory = 21,
    Invalid = 22,
    TooManyHandles = 24,
    FileTooLarge = 27,
    NoSpace = 28,
    ReadOnly = 30,
    BrokenPipe = 32,
    NameTooLong = 36,
    UnknownRequest = 38,
    NotEmpty = 39,
    IsLink = 40,
}

impl Errno {
    /// The result word of a request that failed so: the number, negated.
    pub fn result(self) -> u64 {
        (self as u64).wrapping_neg()
    }
}

impl From<io::Error> for Errno {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::NotFound => Self::NotFound,
            ErrorKind::OutOfMemory => Self::NoMemory,
            ErrorKind::PermissionDenied => Self::Denied,
            ErrorKind::ResourceBusy | ErrorKind::ExecutableFileBusy => Self::Busy,
            ErrorKind::AlreadyExists => Self::Exists,
            ErrorKind::CrossesDevices => Self::CrossesDevices,
            ErrorKind::NotADirectory => Self::NotDirectory,
            ErrorKind::IsADirectory => Self::IsDirectory,
            ErrorKind::InvalidInput => Self::Invalid,
            ErrorKind::FileTooLarge => Self::FileTooLarge,
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Self::NoSpace,
            ErrorKind::ReadOnlyFilesystem => Self::ReadOnly,
            ErrorKind::BrokenPipe => Self::BrokenPipe,
            ErrorKind::InvalidFilename => Self::NameTooLong,
            ErrorKind::DirectoryNotEmpty => Self::NotEmpty,
            _ => Self::Io,
        }
    }
}
