//! Fills the holes of the forms in `forms`, and writes the lines that set their operands up.

use std::fmt::Write;

use fastrand::Rng;

use super::forms::Family;
use super::values;

/// The bytes that a stream may load and store. A page boundary runs through the middle.
pub const WINDOW_SIZE: i64 = 1024;
const LINE_SIZE: i64 = 64;

const SP: u8 = 2;
/// `gp` and `tp`, which belong to the frame.
const RESERVED: [u8; 2] = [3, 4];

/// Random assembly text in the making.
pub struct Writer {
    pub rng: Rng,
    text: String,
    /// Whether an operand may be given a fresh value first, which takes lines of its own.
    may_set_up: bool,
    /// The latest destination, a likely next source, so that results feed on.
    latest: u8,
}

impl Writer {
    /// A writer whose choices all follow from `seed`.
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            text: String::new(),
            may_set_up: true,
            latest: 0,
        }
    }

    /// What has been written since the last call.
    pub fn take(&mut self) -> String {
        std::mem::take(&mut self.text)
    }

    /// Writes one line, with its holes filled.
    pub fn line(&mut self, template: &str) {
        let mut line = String::new();
        let mut rest = template;
        while let Some((before, after)) = rest.split_once('{') {
            let (hole, after) = after.split_once('}').unwrap();
            line += before;
            line += &self.fill(hole);
            rest = after;
        }
        line += rest;
        if line.starts_with("c.") {
            writeln!(self.text, ".option rvc; {line}; .option norvc").unwrap();
        } else {
            writeln!(self.text, "{line}").unwrap();
        }
    }

    /// Writes any instruction of `families`, after lines that set its operands up.
    pub fn any_of(&mut self, families: &[Family]) {
        let all = families.iter().flat_map(|&(mnemonics, operands)| {
            mnemonics.split(' ').map(move |name| (name, operands))
        });
        let (name, operands) = self.rng.choice(all.collect::<Vec<_>>()).unwrap();
        self.line(&format!("{name} {operands}"));
    }

    /// Writes any instruction of `families`, and nothing else.
    pub fn only_one_of(&mut self, families: &[Family]) {
        self.may_set_up = false;
        self.any_of(families);
        self.may_set_up = true;
    }

    /// Distinct integer registers that a stream may write, `x0` aside.
    pub fn scratch<const N: usize>(&mut self) -> [String; N] {
        let mut free: Vec<u8> = (1..32).filter(|n| !RESERVED.contains(n)).collect();
        self.rng.shuffle(&mut free);
        std::array::from_fn(|i| format!("x{}", free[i]))
    }

    /// The text for one hole.
    pub fn fill(&mut self, hole: &str) -> String {
        if hole.contains('|') {
            let alternatives: Vec<_> = hole.split('|').collect();
            return self.rng.choice(alternatives).unwrap().to_owned();
        }
        if hole.contains("..") {
            return self.immediate(hole).to_string();
        }
        if let Some((kind, size)) = hole.split_once(' ') {
            return self.address(kind, size.parse().unwrap());
        }
        let is_short = hole.ends_with('\'');
        match hole.trim_end_matches('\'') {
            "rm" => self.fill("dyn|dyn|dyn|rne|rne|rtz|rdn|rup|rmm"),
            "xd" => format!("x{}", self.destination(is_short, &RESERVED)),
            "fd" => format!("f{}", self.destination(is_short, &[])),
            "x" => self.integer_source(is_short, &[]),
            "x!" => self.integer_source(is_short, &[0]),
            "xm" => self.integer_source(is_short, &[0, RESERVED[0], RESERVED[1]]),
            "s" => self.float_source(is_short, values::single),
            "d" => self.float_source(is_short, values::double),
            _ => panic!("no such hole: {hole}"),
        }
    }

    fn register(&mut self, is_short: bool, excluded: &[u8]) -> u8 {
        let range = if is_short { 8..16 } else { 0..32 };
        loop {
            let number = match self.rng.u32(0..4) {
                0 => self.latest,
                _ => self.rng.u8(range.clone()),
            };
            if range.contains(&number) && !excluded.contains(&number) {
                return number;
            }
        }
    }

    fn destination(&mut self, is_short: bool, excluded: &[u8]) -> u8 {
        self.latest = self.register(is_short, excluded);
        self.latest
    }

    fn integer_source(&mut self, is_short: bool, excluded: &[u8]) -> String {
        let number = self.register(is_short, excluded);
        if self.may_set_up && !RESERVED.contains(&number) && self.rng.bool() {
            let value = values::integer(&mut self.rng);
            self.line(&format!("li x{number}, {value:#x}"));
        }
        format!("x{number}")
    }

    /// Most of these get a fresh value, or NaNs would soon fill the registers.
    fn float_source(&mut self, is_short: bool, draw: fn(&mut Rng) -> u64) -> String {
        let number = self.register(is_short, &[]);
        if self.may_set_up && self.rng.u32(0..8) != 0 {
            let ([via], value) = (self.scratch(), draw(&mut self.rng));
            self.line(&format!("li {via}, {value:#x}; fmv.d.x f{number}, {via}"));
        }
        format!("f{number}")
    }

    fn immediate(&mut self, hole: &str) -> i64 {
        let bounds = hole.trim_end_matches('!');
        let (range, scale) = bounds.split_once('*').unwrap_or((bounds, "1"));
        let (low, high) = range.split_once("..").unwrap();
        let [low, high, scale] = [low, high, scale].map(|n| n.parse::<i64>().unwrap());
        match values::immediate(&mut self.rng, low, high) {
            0 if hole.ends_with('!') => scale,
            value => value * scale,
        }
    }

    fn address(&mut self, kind: &str, size: i64) -> String {
        let base = match kind {
            "stack" => SP,
            _ => self.register(kind == "at'", &[0, RESERVED[0], RESERVED[1]]),
        };
        let offset = match kind {
            "at" => self.immediate("-2048..2047"),
            "at'" => self.immediate("0..31") * size,
            "stack" => self.immediate("0..63") * size,
            _ => 0,
        };
        let mut target = self.target(size);
        if kind == "aligned" {
            target -= target % size;
        }
        self.line(&format!("lla x{base}, window + {}", target - offset));
        format!("{offset}(x{base})")
    }

    /// A place in the window: often across or beside a line boundary or the page boundary.
    fn target(&mut self, size: i64) -> i64 {
        let line_boundary = LINE_SIZE * self.rng.i64(1..WINDOW_SIZE / LINE_SIZE);
        match self.rng.u32(0..4) {
            0 => WINDOW_SIZE / 2 - self.rng.i64(0..=size),
            1 => line_boundary - self.rng.i64(0..=size),
            2 => self.rng.i64(0..WINDOW_SIZE / size) * size,
            _ => self.rng.i64(0..=WINDOW_SIZE - size),
        }
    }
}
