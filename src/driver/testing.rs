//! Runs of the built-in workloads, for tests of what keeps and restores them.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use ciborium::Value;

use super::{Guest, Simulation};
use crate::board::Console;
use crate::board::host_link::Process;
use crate::config::Config;
use crate::guest::{KERNEL, WORKLOADS, image_for};
use crate::types::Cycle;

/// Settings and a command line, which between them use every mechanism.
pub const SCENARIOS: &[(&str, &str)] = &[
    ("check=true", "bank --ops 300"),
    ("mode=fast design=logtm-se", "hashmap --ops 600 --size 64"),
    (
        "fast_forward=true log.mode=buffer log.buffer_entries=4 tm.predictor=load-pc",
        "bank --ops 200",
    ),
    (
        "harts=2 design=logtm-se kernel.timeslice=3000 kernel.grace=0 check=true",
        "synthetic --threads 5 --ops 60 --length 4000 --depth 2",
    ),
    (
        "harts=3 check=true",
        "synthetic --ops 30 --depth 6 --size 4",
    ),
    (
        "harts=3 mode=fast",
        "synthetic --ops 60 --depth 6 --size 4 --syscalls 20",
    ),
    (
        "io.period=9000 tm.predictor=single-entry",
        "synthetic --ops 100 --syscalls 30",
    ),
    (
        "l1.size=768 l1.ways=3 l2.size=3K l2.ways=6 log.mode=l2",
        "synthetic --ops 60 --lines 40",
    ),
    (
        "harts=2 memory.size=8M mode=fast",
        "synthetic --ops 40 --size 300 --pages 8 --lines 1",
    ),
    (
        "design=logtm-bcast l1.size=1K l2.size=2K",
        "synthetic --ops 40 --lines 40",
    ),
    (
        "design=tcc tm.granularity=word network.kind=bus cache.protocol=moesi check=true",
        "synthetic --ops 60 --syscalls 20",
    ),
    (
        "design=xtm cache.shared_l2=true",
        "synthetic --ops 60 --depth 3 --size 1",
    ),
    (
        "design=xtm-g l1.size=1K tm.victim_lines=2 harts=2",
        "synthetic --ops 12 --lines 24",
    ),
    (
        "design=xtm-e l1.size=1K tm.victim_lines=0 harts=2 check=true",
        "synthetic --ops 12 --lines 24",
    ),
    ("design=xtm-only mode=fast harts=2", "bank --ops 20"),
    (
        "design=vtm l1.size=1K harts=2 kernel.timeslice=3000",
        "synthetic --threads 4 --ops 40 --lines 24 --length 2000",
    ),
    (
        "design=rtm mode=fast",
        "synthetic --ops 100 --syscalls 20 --size 1",
    ),
    ("design=unrestricted", "synthetic --ops 60 --syscalls 20"),
    (
        "design=unrestricted-opt tm.utid_bits=1 check=true",
        "synthetic --ops 60 --syscalls 20",
    ),
    ("design=serial", "bank --ops 60"),
    (
        "tm.manager=bfgts-hw core.threads=2 core.bandwidth_modifier=4 manager.small=2 check=true",
        "hotqueue --threads 8 --ops 200 --size 16",
    ),
    (
        "design=logtm-se tm.manager=bfgts-ideal core.boost=ntc core.boost_frequency=750",
        "hotqueue --ops 300 --size 16",
    ),
    (
        "tm.manager=pts core.boost=one core.boost_latency=20 mode=fast",
        "hotqueue --threads 6 --ops 200",
    ),
];

/// All that a guest has printed.
#[derive(Clone, Default)]
pub struct Output(Rc<RefCell<Vec<u8>>>);

impl Output {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.0.borrow()).into_owned()
    }

    pub fn console(&self) -> Console {
        Console::new(Box::new(self.clone()), None)
    }

    /// A process with no program and no input, which prints here.
    pub fn process(&self) -> Process {
        Process {
            image: Vec::new(),
            args: Vec::new(),
            env: Vec::new(),
            stdin: Box::new(io::empty()),
            stdin_is_terminal: false,
            stdout: Box::new(self.clone()),
            stderr: Box::new(self.clone()),
            writable_dirs: Vec::new(),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A run of one of the [`SCENARIOS`], or the like, that prints to `output`.
pub fn start((settings, command): (&str, &str), output: &Output) -> Simulation {
    let pairs = settings
        .split_whitespace()
        .flat_map(|pair| pair.split_once('='));
    let pairs = Vec::from_iter(pairs.map(|(key, value)| (key.into(), value.into())));
    let config = Config::assemble(None, &pairs).unwrap();
    let words = Vec::from_iter(command.split(' '));
    let workload = WORKLOADS.iter().find(|workload| workload.name == words[0]);
    let process = Process {
        image: image_for(config.log.mode, workload.unwrap().image).to_vec(),
        args: words.iter().map(Into::into).collect(),
        ..output.process()
    };
    let guest = Guest {
        program: command.into(),
        args: Vec::new(),
        env: Vec::new(),
    };
    Simulation::of_process(&config, guest, KERNEL, process, output.console()).unwrap()
}

impl Simulation {
    /// Runs until the clock has reached `cycle`. Returns whether the run can go on.
    pub fn run_to(&mut self, cycle: u64) -> bool {
        while self.now().0 < cycle {
            let run = |machine: &mut super::Machine, observers: &mut _, until| {
                machine.run(observers as &mut super::Observers, until)
            };
            if self.run_slice(Cycle(cycle), run).is_some() {
                return false;
            }
        }
        true
    }

    /// Runs to a good end, and gives the statistics that do not depend on the host.
    pub fn finish(&mut self) -> serde_json::Value {
        assert!(!self.run_to(1_000_000_000), "the run does not end");
        let ending = self.advance().unwrap();
        assert_eq!(ending.status(), 0, "{}", ending.name());
        let mut statistics = serde_json::to_value(self.report(&ending)).unwrap();
        statistics["host"].take();
        statistics
    }

    /// All its state, RAM too.
    pub fn state(&self) -> Value {
        Value::serialized(&self.freeze()).unwrap()
    }
}

/// The way to the first place where two states differ.
pub fn difference(a: &Value, b: &Value) -> Option<String> {
    match (a, b) {
        _ if a == b => None,
        (Value::Map(a), Value::Map(b)) if a.len() == b.len() => {
            let within = |((key, a), (_, b)): (&(Value, Value), &(Value, Value))| {
                Some(format!("{key:?} {}", difference(a, b)?))
            };
            a.iter().zip(b).find_map(within).or(Some("keys".into()))
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            a.iter().zip(b).find_map(|(a, b)| difference(a, b))
        }
        _ => Some(format!(
            "{:.80} / {:.80}",
            format!("{a:?}"),
            format!("{b:?}")
        )),
    }
}
