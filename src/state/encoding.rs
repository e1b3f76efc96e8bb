//! How state is written to snapshots, where serde's own way will not do: its result must not
//! depend on the host or on the order of a hash table.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Serialize, Serializer};

/// For `serialize_with`: a map in the order of its keys.
pub fn sorted<K, V, S>(map: &FxHashMap<K, V>, serializer: S) -> Result<S::Ok, S::Error>
where
    K: Ord + Serialize,
    V: Serialize,
    S: Serializer,
{
    BTreeMap::from_iter(map).serialize(serializer)
}

/// For `with`: an array of more than the 32 entries that serde knows.
pub mod array {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(
        array: &[impl Serialize],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        array.serialize(serializer)
    }

    pub fn deserialize<'de, T, D, const N: usize>(deserializer: D) -> Result<[T; N], D::Error>
    where
        T: Deserialize<'de>,
        D: Deserializer<'de>,
    {
        let wrong = |all: Vec<T>| Error::invalid_length(all.len(), &N.to_string().as_str());
        Vec::deserialize(deserializer)?.try_into().map_err(wrong)
    }
}

/// A page that is written as a fixed number of bytes, with its numbers little-endian.
pub trait Packed {
    const SIZE: usize;

    fn pack(&self, out: &mut Vec<u8>);

    /// `bytes` are [`Packed::SIZE`] many.
    fn unpack(bytes: &[u8]) -> Self;
}

impl<const N: usize> Packed for [u8; N] {
    const SIZE: usize = N;

    fn pack(&self, out: &mut Vec<u8>) {
        out.extend(self);
    }

    fn unpack(bytes: &[u8]) -> Self {
        bytes.try_into().expect("they are as many as it has")
    }
}
