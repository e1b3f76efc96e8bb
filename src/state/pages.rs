//! A sparse map from numbers to pages, which clones share. A page may be any large value.
//!
//! Neighbours are kept in groups, so that a clone or a comparison costs by the groups.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_bytes::ByteBuf;

use super::shared::Shared;
use super::{Charge, Packed, bytes_of_map};

const GROUP: u64 = 64;

type Group<T> = [Option<Shared<T>>; GROUP as usize];

/// Pages by number.
#[derive(Clone)]
pub struct Pages<T> {
    groups: FxHashMap<u64, Shared<Group<T>>>,
    charge: Charge,
}

impl<T> Default for Pages<T> {
    fn default() -> Self {
        Self {
            groups: FxHashMap::default(),
            charge: Charge::default(),
        }
    }
}

impl<T: Clone> Pages<T> {
    #[inline]
    pub fn get(&self, number: u64) -> Option<&T> {
        self.groups.get(&(number / GROUP))?[place(number)].as_deref()
    }

    /// The page with this number, to change. If there is none, `blank` makes it.
    #[inline]
    pub fn get_or_insert_with(&mut self, number: u64, blank: impl FnOnce() -> T) -> &mut T {
        let page = self.slot(number).get_or_insert_with(|| new_page(blank));
        page.to_mut(|page| Rc::new(page.clone()))
    }

    pub fn insert(&mut self, number: u64, page: T) {
        *self.slot(number) = Some(Shared::new(page));
    }

    pub fn remove(&mut self, number: u64) {
        if self.get(number).is_some() {
            *self.slot(number) = None;
        }
    }

    /// The numbers of its pages within `first..end`, in no order. The range may be vast.
    pub fn numbers_within(&self, first: u64, end: u64) -> Vec<u64> {
        let is_wanted =
            |&number: &u64| (first..end).contains(&number) && self.get(number).is_some();
        match end.saturating_sub(first) / GROUP > self.groups.len() as u64 {
            true => (self.groups.keys().flat_map(members).filter(is_wanted)).collect(),
            false => (first..end).filter(is_wanted).collect(),
        }
    }

    /// Whether all its pages' numbers are below `end`.
    pub fn ends_by(&self, end: u64) -> bool {
        self.numbers_within(end, u64::MAX).is_empty()
    }

    /// Its pages, in no order.
    pub fn values(&self) -> impl Iterator<Item = &T> {
        let slots = self.groups.values().flat_map(|group| group.iter());
        slots.filter_map(Option::as_deref)
    }

    /// The numbers of the pages that it does not share with `other`, in no order.
    pub fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = u64> {
        let only_theirs = (other.groups.keys()).filter(|key| !self.groups.contains_key(key));
        let pairs = (self.groups.keys().chain(only_theirs))
            .map(|key| (key, self.groups.get(key), other.groups.get(key)));
        let changed = pairs.filter(|&(_, ours, theirs)| !same(ours, theirs));
        changed.flat_map(|(key, ours, theirs)| {
            members(key).filter(move |&number| {
                let page = |group: Option<&'a Shared<Group<T>>>| group?[place(number)].as_ref();
                !same(page(ours), page(theirs))
            })
        })
    }

    #[inline]
    fn slot(&mut self, number: u64) -> &mut Option<Shared<T>> {
        let bytes = bytes_of_map(&self.groups);
        let group = self.groups.entry(number / GROUP).or_insert_with(|| {
            self.charge = Charge::of(bytes);
            new_page(|| [const { None }; _])
        });
        &mut group.to_mut(|group| Rc::new(group.clone()))[place(number)]
    }
}

/// A map, in order, from the first of some consecutive pages to their bytes.
impl<T: Clone + Packed> Serialize for Pages<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut numbers = self.numbers_within(0, u64::MAX);
        numbers.sort_unstable();
        let runs = numbers.chunk_by(|&last, &next| next == last + 1 && place(next) != 0);
        serializer.collect_map(runs.map(|run| {
            let mut bytes = Vec::with_capacity(run.len() * T::SIZE);
            (run.iter().flat_map(|&number| self.get(number)))
                .for_each(|page| page.pack(&mut bytes));
            (run[0], ByteBuf::from(bytes))
        }))
    }
}

impl<'de, T: Clone + Packed> Deserialize<'de> for Pages<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut pages = Self::default();
        for (first, bytes) in BTreeMap::<u64, ByteBuf>::deserialize(deserializer)? {
            let end = first.checked_add((bytes.len() / T::SIZE) as u64);
            let end = end.filter(|_| bytes.len().is_multiple_of(T::SIZE));
            let numbers = first..end.ok_or(Error::custom("a page is not whole"))?;
            for (number, page) in numbers.zip(bytes.chunks(T::SIZE)) {
                pages.insert(number, T::unpack(page));
            }
        }
        Ok(pages)
    }
}

/// Apart, so that the usual way has no page on its stack.
#[cold]
#[inline(never)]
fn new_page<T>(blank: impl FnOnce() -> T) -> Shared<T> {
    Shared::new(blank())
}

#[inline]
fn place(number: u64) -> usize {
    (number % GROUP) as usize
}

fn members(group: &u64) -> impl Iterator<Item = u64> + use<> {
    let first = group * GROUP;
    (0..GROUP).map(move |place| first + place)
}

fn same<T>(a: Option<&Shared<T>>, b: Option<&Shared<T>>) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => a.is(b),
        (a, b) => a.is_none() && b.is_none(),
    }
}
