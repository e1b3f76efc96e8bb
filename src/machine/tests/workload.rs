//! A whole machine, for the tests that need a real run.

use crate::board::host_link::{HostLink, Process};
use crate::board::{Board, Console};
use crate::config::Config;
use crate::guest::{KERNEL, WORKLOADS};
use crate::machine::Machine;
use crate::machine::load::{Boot, Images};

impl Process {
    /// A built-in workload, given by its name and arguments, whose output goes nowhere.
    pub fn of_workload(command: &[&str]) -> Self {
        let workload = WORKLOADS.iter().find(|known| known.name == command[0]);
        Self {
            image: workload.unwrap().image.to_vec(),
            args: command.iter().map(Into::into).collect(),
            env: Vec::new(),
            stdin: Box::new(std::io::empty()),
            stdin_is_terminal: false,
            stdout: Box::new(std::io::sink()),
            stderr: Box::new(std::io::sink()),
            writable_dirs: Vec::new(),
        }
    }
}

impl Machine {
    /// About to run a built-in workload on the kernel stub.
    pub fn running(config: &Config, command: &[&str]) -> Self {
        let process = Process::of_workload(command);
        let images = Images {
            image: KERNEL,
            bios: None,
            initrd: None,
            append: None,
        };
        let console = Console::new(Box::new(std::io::sink()), None);
        let board = Board::new(config.harts, console, Some(HostLink::new(process).unwrap()));
        Self::new(config, &Boot::new(&images, config).unwrap(), board).unwrap()
    }
}
