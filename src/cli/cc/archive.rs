//! Writes static libraries, so that rvtm needs no `ar` that suits the user's compiler.
//!
//! The format is System V's. Its first member is an index of symbols, by which a linker takes only
//! the members that a program needs.

use anyhow::Result;
use goblin::elf::{Elf, section_header::SHN_UNDEF, sym::STB_LOCAL};

/// How every archive starts, and the whole of an empty one.
pub const MAGIC: &[u8] = b"!<arch>\n";

const HEADER_SIZE: usize = 60;

/// The most bytes of a name that a header holds.
const NAME_SIZE: usize = 15;

/// An object file, and what a linker's messages call it.
pub struct Member {
    pub name: String,
    pub object: Vec<u8>,
}

pub fn write(members: &[Member]) -> Result<Vec<u8>> {
    let (mut body, mut names, mut places) = (Vec::new(), Vec::new(), Vec::new());
    for member in members {
        for symbol in definitions(&member.object)? {
            names.extend(symbol.bytes().chain([0]));
            places.push(body.len());
        }
        append(&mut body, &member.name, &member.object);
    }

    let index_size = size_of::<u32>() * (1 + places.len()) + names.len();
    let start = MAGIC.len() + HEADER_SIZE + index_size.next_multiple_of(2);
    let mut index = Vec::from((places.len() as u32).to_be_bytes());
    for place in places {
        index.extend(((start + place) as u32).to_be_bytes());
    }
    index.extend(names);

    let mut archive = MAGIC.to_vec();
    append(&mut archive, "", &index);
    archive.extend(body);
    Ok(archive)
}

/// The symbols that an object file defines for others.
pub fn definitions(object: &[u8]) -> Result<Vec<&str>> {
    let elf = Elf::parse(object)?;
    let symbols = elf.syms.iter();
    Ok(symbols
        .filter(|symbol| symbol.st_bind() != STB_LOCAL && symbol.st_shndx != SHN_UNDEF as usize)
        .filter_map(|symbol| elf.strtab.get_at(symbol.st_name))
        .collect())
}

/// Adds a member, with no date or owner, so that equal objects give equal archives.
fn append(archive: &mut Vec<u8>, name: &str, bytes: &[u8]) {
    let name = format!("{name:.NAME_SIZE$}/");
    let (date, user, group, mode, size) = (0, 0, 0, 644, bytes.len());
    archive.extend(format!("{name:16}{date:<12}{user:<6}{group:<6}{mode:<8}{size:<10}`\n").bytes());
    archive.extend(bytes);
    archive.resize(archive.len().next_multiple_of(2), b'\n');
}
