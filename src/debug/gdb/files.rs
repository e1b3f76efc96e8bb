//! Lends GDB the loaded files, so that `target remote` is all it needs. No file of the host can be
//! reached this way.

use gdbstub::common::Pid;
use gdbstub::target::TargetResult;
use gdbstub::target::ext::exec_file::ExecFile;
use gdbstub::target::ext::host_io::{
    HostIo, HostIoClose, HostIoCloseOps, HostIoErrno, HostIoError, HostIoFstat, HostIoFstatOps,
    HostIoOpen, HostIoOpenFlags, HostIoOpenMode, HostIoOpenOps, HostIoPread, HostIoPreadOps,
    HostIoResult, HostIoStat,
};
use gdbstub::target::ext::section_offsets::{Offsets, SectionOffsets};

use super::{Stub, fill};
use crate::elf::{self, Elf};
use crate::observe::activity::Software;

/// The descriptor of the user's own file. A descriptor is an index into the loaded files.
const PROGRAM: u32 = 0;

impl Stub<'_> {
    fn file_names(&self) -> [&'static str; 2] {
        match self.debugger().simulation().software() {
            Software::Process => ["/program", "/kernel"],
            Software::Bare => ["/image", "/firmware"],
        }
    }

    fn file(&self, descriptor: u32) -> Option<&[u8]> {
        self.debugger()
            .simulation()
            .images()
            .nth(descriptor as usize)
    }
}

fn part(bytes: &[u8], offset: u64, count: usize) -> &[u8] {
    let rest = usize::try_from(offset)
        .ok()
        .and_then(|offset| bytes.get(offset..));
    let rest = rest.unwrap_or_default();
    &rest[..count.min(rest.len())]
}

impl ExecFile for Stub<'_> {
    fn get_exec_file(
        &self,
        _: Option<Pid>,
        offset: u64,
        count: usize,
        buffer: &mut [u8],
    ) -> TargetResult<usize, Self> {
        // A raw image would tell GDB nothing.
        self.file(PROGRAM)
            .filter(|file| elf::has_magic(file))
            .ok_or(())?;
        let name = self.file_names()[PROGRAM as usize];
        Ok(fill(buffer, part(name.as_bytes(), offset, count)))
    }
}

impl SectionOffsets for Stub<'_> {
    fn get_section_offsets(&mut self) -> Result<Offsets<u64>, Self::Error> {
        let is_process = self.debugger().simulation().software() == Software::Process;
        let program = self.file(PROGRAM).filter(|_| is_process);
        let bias = program
            .and_then(|file| Elf::program(file).ok())
            .map_or(0, |elf| elf.bias());
        Ok(Offsets::Sections {
            text: bias,
            data: bias,
            bss: None,
        })
    }
}

impl HostIo for Stub<'_> {
    fn support_open(&mut self) -> Option<HostIoOpenOps<'_, Self>> {
        Some(self)
    }

    fn support_close(&mut self) -> Option<HostIoCloseOps<'_, Self>> {
        Some(self)
    }

    fn support_pread(&mut self) -> Option<HostIoPreadOps<'_, Self>> {
        Some(self)
    }

    fn support_fstat(&mut self) -> Option<HostIoFstatOps<'_, Self>> {
        Some(self)
    }
}

impl HostIoOpen for Stub<'_> {
    fn open(
        &mut self,
        name: &[u8],
        flags: HostIoOpenFlags,
        _: HostIoOpenMode,
    ) -> HostIoResult<u32, Self> {
        if flags != HostIoOpenFlags::O_RDONLY {
            return Err(HostIoError::Errno(HostIoErrno::EROFS));
        }
        let mut files = (0..).zip(self.file_names());
        let found = files.find(|&(descriptor, known)| {
            known.as_bytes() == name && self.file(descriptor).is_some()
        });
        found
            .map(|(descriptor, _)| descriptor)
            .ok_or(HostIoError::Errno(HostIoErrno::ENOENT))
    }
}

impl HostIoClose for Stub<'_> {
    fn close(&mut self, _: u32) -> HostIoResult<(), Self> {
        Ok(())
    }
}

impl HostIoPread for Stub<'_> {
    fn pread(
        &mut self,
        descriptor: u32,
        count: usize,
        offset: u64,
        buffer: &mut [u8],
    ) -> HostIoResult<usize, Self> {
        let file = self
            .file(descriptor)
            .ok_or(HostIoError::Errno(HostIoErrno::EBADF))?;
        Ok(fill(buffer, part(file, offset, count)))
    }
}

impl HostIoFstat for Stub<'_> {
    fn fstat(&mut self, descriptor: u32) -> HostIoResult<HostIoStat, Self> {
        let file = self
            .file(descriptor)
            .ok_or(HostIoError::Errno(HostIoErrno::EBADF))?;
        Ok(HostIoStat {
            st_dev: 0,
            st_ino: descriptor,
            st_mode: HostIoOpenMode::S_IFREG | HostIoOpenMode::S_IRUSR,
            st_nlink: 1,
            st_uid: 0,
            st_gid: 0,
            st_rdev: 0,
            st_size: file.len() as u64,
            st_blksize: 0,
            st_blocks: 0,
            st_atime: 0,
            st_mtime: 0,
            st_ctime: 0,
        })
    }
}
