//! Spreads work over the host's threads, and hands back the results in order.

use std::collections::BTreeMap;
use std::sync::{Mutex, mpsc};
use std::{io, thread};

/// As much as a main thread usually has, so that a run that works alone works here.
const STACK_SIZE: usize = 8 << 20;

/// How many threads the host lets this process run at once.
pub fn host_cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Does `work` on each of `items`, on `threads` threads, and gives the results to `take` on this
/// one, in the order of the items.
///
/// An item is drawn only when a thread is free for it, so `items` may end early or be endless.
pub fn in_parallel<T, R: Send>(
    threads: usize,
    items: impl Iterator<Item = T> + Send,
    work: impl Fn(T) -> R + Sync,
    mut take: impl FnMut(R),
) -> io::Result<()> {
    let items = Mutex::new(items.fuse().enumerate());
    let draw = || items.lock().ok()?.next();
    let (draw, work) = (&draw, &work);
    thread::scope(|scope| {
        let (sender, results) = mpsc::channel();
        for sender in std::iter::repeat_n(sender, threads) {
            let worker = move || {
                std::iter::from_fn(draw).all(|(at, item)| sender.send((at, work(item))).is_ok())
            };
            (thread::Builder::new().stack_size(STACK_SIZE)).spawn_scoped(scope, worker)?;
        }
        let (mut early, mut next) = (BTreeMap::new(), 0);
        for (at, result) in results {
            early.insert(at, result);
            while let Some(result) = early.remove(&next) {
                take(result);
                next += 1;
            }
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn results_keep_their_order_when_later_items_finish_first() {
        // The first item ends only once the other thread has done all before the last.
        let (meeting, mut results) = (Barrier::new(2), Vec::new());
        let work = |item| {
            if item == 0 || item == 9 {
                meeting.wait();
            }
            item
        };
        in_parallel(2, 0..10, work, |item| results.push(item)).unwrap();
        assert_eq!(results, Vec::from_iter(0..10));
    }
}
