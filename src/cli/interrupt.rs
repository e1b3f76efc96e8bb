//! Ctrl-C. The first ends the run in good order, even while the guest waits for input; the second
//! leaves at once. Under the debugger, each only interrupts a command.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};
use std::{process, thread};

use anyhow::{Context, Result};

use crate::driver::Ending;

/// `timeout` sends its signal twice, to the process and to its group. That is one Ctrl-C.
const ECHO: Duration = Duration::from_millis(20);

/// How often a read that blocks looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

/// Whether the user has pressed Ctrl-C.
#[derive(Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Catches Ctrl-C from now on, and returns the flag that it sets.
    pub fn catch(&self) -> Result<Arc<AtomicBool>> {
        let flag = Arc::clone(&self.0);
        let mut first = None;
        let handler = move || {
            if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
                process::exit(Ending::Interrupted.status().into());
            }
            flag.store(true, Ordering::Relaxed);
        };
        ctrlc::set_handler(handler).context("cannot catch Ctrl-C")?;
        Ok(Arc::clone(&self.0))
    }

    /// Catches every Ctrl-C from now on. `clear` makes ready for the next.
    pub fn catch_every(&self) -> Result<()> {
        let flag = Arc::clone(&self.0);
        let mut last: Option<Instant> = None;
        let handler = move || {
            let last = last.replace(Instant::now());
            if last.is_none_or(|last| last.elapsed() > ECHO) {
                flag.store(true, Ordering::Relaxed);
            }
        };
        ctrlc::set_handler(handler).context("cannot catch Ctrl-C")
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Forgets a Ctrl-C, and says whether there was one.
    pub fn clear(&self) -> bool {
        self.0.swap(false, Ordering::Relaxed)
    }

    /// `source`, but its reads fail at Ctrl-C instead of blocking on.
    pub fn reader(&self, source: Box<dyn Read + Send>) -> impl Read + use<> {
        Reader {
            source: Some(source),
            worker: None,
            interrupted: Arc::clone(&self.0),
        }
    }
}

/// Reads on another thread, which starts at the first read and takes no more than is asked for.
struct Reader {
    source: Option<Box<dyn Read + Send>>,
    worker: Option<Worker>,
    interrupted: Arc<AtomicBool>,
}

struct Worker {
    sizes: Sender<usize>,
    replies: Receiver<io::Result<Vec<u8>>>,
}

impl Worker {
    fn start(mut source: Box<dyn Read + Send>) -> Self {
        let (sizes, requests) = mpsc::channel();
        let (reply, replies) = mpsc::channel();
        thread::spawn(move || {
            requests.iter().try_for_each(|size| {
                let mut bytes = vec![0; size];
                let read = source.read(&mut bytes);
                reply.send(read.map(|count| bytes[..count].to_vec()))
            })
        });
        Self { sizes, replies }
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(source) = self.source.take() {
            self.worker = Some(Worker::start(source));
        }
        if let Some(worker) = &self.worker {
            worker.sizes.send(buffer.len()).map_err(io::Error::other)?;
            while !self.interrupted.load(Ordering::Relaxed) {
                match worker.replies.recv_timeout(POLL) {
                    Ok(bytes) => return bytes?.as_slice().read(buffer),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(error) => return Err(io::Error::other(error)),
                }
            }
        }
        // Not `ErrorKind::Interrupted`, which asks the caller to try again.
        Err(io::Error::other("Ctrl-C was pressed"))
    }
}
