//! The device under requests that the kernel stub would never make, and under slow streams.

use super::handles::{MAX_FILE_SIZE, MAX_HANDLES};
use super::*;

const NOTICE: u64 = 3;
const READ: u64 = 4;
const WRITE: u64 = 5;
const OPEN: u64 = 6;
const CLOSE: u64 = 7;
const TRUNCATE: u64 = 9;
const CURRENT: u64 = u64::MAX;
const DATA: u64 = 64;

/// RAM from address zero, with the request first.
struct Ram(Vec<u8>);

impl Dma for Ram {
    fn read(&self, at: PhysAddr, len: u64) -> Option<&[u8]> {
        self.0.get(at.0 as usize..)?.get(..len as usize)
    }

    fn write(&mut self, at: PhysAddr, bytes: &[u8]) -> Option<()> {
        let place = self.0.get_mut(at.0 as usize..)?.get_mut(..bytes.len())?;
        place.copy_from_slice(bytes);
        Some(())
    }
}

struct Bench {
    link: HostLink,
    ram: Ram,
    notices: Vec<String>,
    _folder: tempfile::TempDir,
}

impl Bench {
    /// A link whose input arrives in two pieces, and whose current directory is writable.
    fn new(stdin_is_terminal: bool) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let process = Process {
            image: Vec::new(),
            args: vec!["test".into()],
            env: Vec::new(),
            stdin: Box::new(b"one\n".chain(&b"two\n"[..])),
            stdin_is_terminal,
            stdout: Box::new(io::sink()),
            stderr: Box::new(io::sink()),
            writable_dirs: vec![".".into()],
        };
        Self {
            link: HostLink::starting_in(folder.path(), process).unwrap(),
            ram: Ram(vec![0; 4096]),
            notices: Vec::new(),
            _folder: folder,
        }
    }

    fn ask(&mut self, words: &[u64]) -> u64 {
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        self.ram.write(PhysAddr(0), &bytes).unwrap();
        if let Some(Report::Notice(text)) = self.link.write(DOORBELL, 8, 0, &mut self.ram) {
            self.notices.push(text);
        }
        request::fetch(&self.ram, PhysAddr(0)).unwrap()[0]
    }

    fn put(&mut self, text: &str) -> u64 {
        self.ram.write(PhysAddr(DATA), text.as_bytes()).unwrap();
        text.len() as u64
    }

    fn create(&mut self, name: &str) -> u64 {
        let len = self.put(name);
        let flags = OpenFlags::CREATE | OpenFlags::READ_WRITE;
        self.ask(&[OPEN, CURRENT, DATA, len, flags.bits()])
    }
}

#[test]
fn a_read_of_piped_input_waits_for_the_rest() {
    assert_eq!(Bench::new(false).ask(&[READ, 0, DATA, 100, 0]), 8);
}

#[test]
fn a_read_of_a_terminal_returns_the_line_typed() {
    assert_eq!(Bench::new(true).ask(&[READ, 0, DATA, 100, 0]), 4);
}

#[test]
fn handles_run_out_and_come_back() {
    let mut bench = Bench::new(false);
    let results: Vec<u64> = (0..MAX_HANDLES).map(|_| bench.create("f")).collect();
    assert_eq!(results.last(), Some(&Errno::TooManyHandles.result()));
    assert_eq!(bench.ask(&[CLOSE, results[9]]), 0);
    assert_eq!(bench.create("f"), results[9]);
}

#[test]
fn a_path_from_an_open_directory_is_bounded_as_a_whole() {
    let mut bench = Bench::new(false);
    let len = bench.put(&"./".repeat(1500));
    let directory = bench.ask(&[OPEN, CURRENT, DATA, len, 0]);
    let result = bench.ask(&[OPEN, directory, DATA, len, 0]);
    assert_eq!(result, Errno::NameTooLong.result());
}

#[test]
fn a_file_cannot_outgrow_the_limit() {
    let mut bench = Bench::new(false);
    let file = bench.create("f");
    let refused = Errno::FileTooLarge.result();
    assert_eq!(bench.ask(&[WRITE, file, DATA, 1, MAX_FILE_SIZE]), refused);
    assert_eq!(bench.ask(&[WRITE, file, DATA, 1, u64::MAX]), refused);
    assert_eq!(bench.ask(&[TRUNCATE, file, MAX_FILE_SIZE + 1]), refused);
}

#[test]
fn notices_are_printable_and_finite() {
    let mut bench = Bench::new(false);
    let len = bench.put("a\x1b[2J\n");
    for _ in 0..2 * MAX_NOTICES {
        bench.ask(&[NOTICE, DATA, len]);
    }
    assert_eq!(bench.notices, vec!["a?[2J?"; MAX_NOTICES]);
}

#[test]
fn every_wild_request_is_answered_with_a_count_or_an_error() {
    let mut bench = Bench::new(false);
    let mut rng = fastrand::Rng::with_seed(1);
    let edges = [0, 1, 3, 6, DATA, 66, 4095, 4096, 1 << 20, 1 << 63, u64::MAX];
    for _ in 0..20_000 {
        let mut words: [u64; 8] = std::array::from_fn(|_| rng.choice(edges).unwrap());
        words[0] = rng.u64(0..19);
        bench.put("name");
        let result = bench.ask(&words) as i64;
        assert!((-40..=4096).contains(&result), "{words:?} gave {result}");
    }
}
