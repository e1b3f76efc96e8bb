//! A value that clones share until one of them changes it. The meter counts it once.

use std::ops::Deref;
use std::rc::Rc;

use super::meter;

/// What the two reference counts and the allocator add to a value.
const OVERHEAD: usize = 32;

/// A pointer that copies its value on write.
pub struct Shared<T: ?Sized>(Rc<T>);

impl<T: ?Sized> Shared<T> {
    pub fn new(value: impl Into<Rc<T>>) -> Self {
        let shared = Self(value.into());
        meter::add(shared.bytes());
        shared
    }

    /// Whether both point to the very same value.
    pub fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// The value, to change. If others have it too, this one first gets a `copy` of its own.
    #[inline(always)]
    pub fn to_mut(&mut self, copy: fn(&T) -> Rc<T>) -> &mut T {
        if Rc::strong_count(&self.0) > 1 {
            self.part_from_others(copy);
        }
        Rc::get_mut(&mut self.0).expect("nobody else has it")
    }

    #[cold]
    #[inline(never)]
    fn part_from_others(&mut self, copy: fn(&T) -> Rc<T>) {
        *self = Self::new(copy(&self.0));
    }

    fn bytes(&self) -> usize {
        size_of_val::<T>(&self.0) + OVERHEAD
    }
}

impl<T: ?Sized> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<T: ?Sized> Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: ?Sized> Drop for Shared<T> {
    fn drop(&mut self) {
        if Rc::strong_count(&self.0) == 1 {
            meter::subtract(self.bytes());
        }
    }
}
