//! Compressed sections, which `-gz` makes of debug information.

use miniz_oxide::inflate::decompress_to_vec_zlib_with_limit;

/// The header holds the method in 4 bytes, and after a gap the size and the alignment in 8 each.
const HEADER_SIZE: usize = 24;
const SIZE_OFFSET: usize = 8;

const ZLIB: u32 = 1;
const ZSTD: u32 = 2;

/// The most that one section may unpack to.
const MAX_SIZE: u64 = 256 << 20;

/// The contents of a compressed section, unless it is damaged or too large.
pub fn unpack(section: &[u8]) -> Option<Vec<u8>> {
    let (header, packed) = section.split_at_checked(HEADER_SIZE)?;
    let size = u64::from_le_bytes(*header[SIZE_OFFSET..].first_chunk()?);
    let size = (size <= MAX_SIZE).then_some(size as usize)?;
    match u32::from_le_bytes(*header.first_chunk()?) {
        ZLIB => decompress_to_vec_zlib_with_limit(packed, size).ok(),
        ZSTD => zstd::bulk::decompress(packed, size).ok(),
        _ => None,
    }
}
