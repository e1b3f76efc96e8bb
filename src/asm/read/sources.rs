//! The files of a program, and the uses of macros: all that a `Site` refers to.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::statement::{self, Statement};
use crate::asm::fault::{Result, Site, quoted};
use crate::asm::{library, limits};
use crate::config::Size;
use crate::text;

pub struct SourceFile {
    /// As the user would name it.
    pub path: PathBuf,
    text: String,
    pub is_built_in: bool,
}

/// One use of a macro.
pub struct Call {
    pub name: Rc<str>,
    pub site: Site,
    /// The use that no other macro holds.
    outermost: Site,
}

#[derive(Default)]
pub struct Sources {
    /// Where else `.include` looks.
    pub folders: Vec<PathBuf>,
    /// What `.incbin` has read.
    binaries: Vec<PathBuf>,
    files: Vec<SourceFile>,
    included: FxHashMap<PathBuf, Rc<[Statement]>>,
    calls: Vec<Call>,
    size: u64,
}

impl Sources {
    pub fn file(&self, site: Site) -> &SourceFile {
        &self.files[site.file as usize]
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    /// All that has been read from the disk.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let files = self.files.iter().filter(|file| !file.is_built_in);
        let paths = files.map(|file| &file.path).chain(&self.binaries);
        paths.cloned().collect()
    }

    pub fn is_built_in(&self, site: Site) -> bool {
        self.file(site).is_built_in
    }

    /// The line of `site`, before it and from it on.
    pub fn line_around(&self, site: Site) -> (&str, &str) {
        let line = self.file(site).text.lines().nth(site.line as usize - 1);
        let line = line.unwrap_or_default();
        line.split_at(line.floor_char_boundary(site.column as usize))
    }

    pub fn add_call(&mut self, name: Rc<str>, site: Site) -> u32 {
        let outermost = self.outermost(site);
        self.calls.push(Call {
            name,
            site,
            outermost,
        });
        self.calls.len() as u32 - 1
    }

    pub fn call_of(&self, site: Site) -> Option<&Call> {
        Some(&self.calls[site.call? as usize])
    }

    /// The line that `site` counts as: for all that a macro expands to, that of its use.
    pub fn outermost(&self, site: Site) -> Site {
        self.call_of(site).map_or(site, |call| call.outermost)
    }

    pub fn add(&mut self, path: &Path, text: String, is_built_in: bool) -> Result<Rc<[Statement]>> {
        let start = Site {
            file: self.files.len() as u32,
            line: 1,
            ..Site::default()
        };
        let statements = statement::split(&text, start);
        self.size += text.len() as u64;
        self.files.push(SourceFile {
            path: path.into(),
            text,
            is_built_in,
        });
        Ok(statements?.into())
    }

    /// The statements of the file that `.include` at `site` means by `name`.
    pub fn include(&mut self, name: &str, site: Site) -> Result<Rc<[Statement]>> {
        let (path, is_built_in) = match self.find(name, site) {
            Err(_) if name == library::MACROS_NAME => (name.into(), true),
            found => (found?, false),
        };
        if let Some(statements) = self.included.get(&path) {
            return Ok(statements.clone());
        }
        let text = match is_built_in {
            true => library::MACROS.into(),
            false => read_text(&path, self.size).map_err(|why| cannot_read(&path, &why, site))?,
        };
        let statements = self.add(&path, text, is_built_in)?;
        self.included.insert(path, statements.clone());
        Ok(statements)
    }

    /// The file that `.incbin` at `site` means by `name`.
    pub fn binary(&mut self, name: &str, site: Site) -> Result<File> {
        let path = self.find(name, site)?;
        let file = File::open(&path).map_err(|why| cannot_read(&path, &why.to_string(), site))?;
        if !self.binaries.contains(&path) {
            self.binaries.push(path);
        }
        Ok(file)
    }

    /// Only an ordinary file counts: opening a pipe would wait for ever.
    fn find(&self, name: &str, site: Site) -> Result<PathBuf> {
        let beside = self.file(site).path.parent().into_iter();
        let folders = beside.chain([Path::new("")]);
        let folders = folders.chain(self.folders.iter().map(PathBuf::as_path));
        let mut paths = folders.map(|folder| folder.join(name));
        paths.find(|path| path.is_file()).ok_or_else(|| {
            site.fatal(format!(
                "there is no file {}; {}put it beside this one, or in the current directory",
                quoted(name),
                text::offer(text::nearest(name, [library::MACROS_NAME]).filter(|it| *it != name))
            ))
        })
    }

    /// The text of the first file, or why there is none.
    pub fn read_first(path: &Path) -> std::result::Result<String, String> {
        read_text(path, 0)
    }
}

fn cannot_read(path: &Path, why: &str, site: Site) -> crate::asm::fault::Fault {
    site.fatal(format!("cannot read {}: {why}", path.display()))
}

fn read_text(path: &Path, already_read: u64) -> std::result::Result<String, String> {
    let room = limits::SOURCE_SIZE.saturating_sub(already_read);
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(room + 1).read_to_end(&mut bytes));
    read.map_err(|error| format!("{error}; check the path"))?;
    if bytes.len() as u64 > room {
        return Err(format!(
            "the source is larger than {}, which is the limit; bring in data with `.incbin`",
            Size(limits::SOURCE_SIZE)
        ));
    }
    if bytes.starts_with(&object::elf::ELFMAG) {
        return Err("it is an ELF file, not assembly text; `rvtm disasm` lists its code".into());
    }
    text::decode(&bytes).map_err(|error| error.to_string())
}
