//! The guest's programs as their authors wrote them: lines, functions, variables and stacks.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use thiserror::Error;

use crate::observe::activity::Software;
use crate::types::VirtAddr;

/// The registers and memory of a thread or hart that has stopped.
pub trait Target {
    /// `name` is `pc`, a register by its number (`x2`) or its name in the ABI, or a CSR.
    fn register(&self, name: &str) -> Option<u64>;
    /// Fills all of `bytes`, or fails.
    fn read(&self, address: VirtAddr, bytes: &mut [u8]) -> Option<()>;
}

/// Why a location or an expression means nothing.
#[derive(Debug, Error, PartialEq, Eq)]
pub enum SourceError {
    #[error("nothing is called `{0}`")]
    Unknown(String),
}

/// A file of source code. It prints as its name, without folders.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SourceFile(Rc<str>);

impl fmt::Display for SourceFile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// The line that an instruction was compiled from. It prints as `bank.c:46`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceLine {
    pub file: SourceFile,
    pub line: u32,
    /// Whether a statement of the line begins with the instruction.
    pub starts_statement: bool,
    /// How many inlined calls lie between the line and the real function.
    pub inline_depth: u32,
}

impl fmt::Display for SourceLine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// A call that has not returned. It prints as `0x10234 in transfer at bank.c:46`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub pc: VirtAddr,
    pub sp: VirtAddr,
    pub function: Option<String>,
    pub line: Option<SourceLine>,
    /// Whether it was inlined into the next frame.
    pub is_inlined: bool,
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.pc)
    }
}

/// Where a value is kept.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ValuePlace {
    Memory(Range<VirtAddr>),
    Register(String),
}

/// The result of an expression, as it was when the expression was evaluated.
#[derive(Clone, Debug)]
pub struct Value(u64);

impl Value {
    /// The letters that `show` knows.
    pub const FORMATS: &str = "xduotcafs";

    /// As GDB's `print` would show it, on one line and safe to print.
    pub fn show(&self, _format: Option<char>, _target: &dyn Target) -> String {
        self.0.to_string()
    }

    /// Its type, as C writes it.
    pub fn type_name(&self) -> String {
        String::new()
    }

    pub fn as_integer(&self) -> Option<u64> {
        Some(self.0)
    }

    /// The address that `x` should look at: arrays, functions and structures give their own.
    pub fn as_address(&self) -> Option<VirtAddr> {
        Some(VirtAddr(self.0))
    }

    pub fn place(&self) -> Option<ValuePlace> {
        None
    }

    /// The bytes to write to `place` so that it holds `new`. For a register there are eight.
    pub fn encode(&self, new: &Value) -> Result<Vec<u8>, SourceError> {
        Ok(new.0.to_le_bytes().into())
    }
}

/// A parameter or local variable of a frame.
#[derive(Debug)]
pub struct Local {
    pub name: String,
    pub is_parameter: bool,
    pub value: Result<Value, SourceError>,
}

/// What the loaded files say of themselves.
pub struct Source;

impl Source {
    /// `images` are the user's file, and then the kernel or firmware.
    pub fn new(_images: &[&[u8]], _software: Software) -> Self {
        Self
    }

    pub fn line_at(&self, _pc: VirtAddr) -> Option<SourceLine> {
        None
    }

    pub fn function_at(&self, _pc: VirtAddr) -> Option<String> {
        None
    }

    /// The addresses of `function`, `file:line` or `*address`.
    pub fn resolve(&self, location: &str) -> Result<Vec<VirtAddr>, SourceError> {
        Err(SourceError::Unknown(location.into()))
    }

    /// The addresses of a line, or of the next one that has code.
    pub fn resolve_line(
        &self,
        file: &SourceFile,
        _line: u32,
    ) -> Result<Vec<VirtAddr>, SourceError> {
        Err(SourceError::Unknown(file.to_string()))
    }

    /// The line that `list` should show for `function`, `variable`, `file:line` or `*address`.
    pub fn find_line(&self, location: &str) -> Result<SourceLine, SourceError> {
        Err(SourceError::Unknown(location.into()))
    }

    /// The file's lines, safe to print and without tabs.
    pub fn text(&self, _file: &SourceFile) -> Option<Rc<[String]>> {
        None
    }

    /// The global variables in `range`, as exactly as their types allow.
    pub fn name_of(&self, _range: Range<VirtAddr>) -> Vec<String> {
        Vec::new()
    }

    /// Functions, global variables and files, for completion.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::empty()
    }

    /// The calls that led here, innermost first.
    pub fn backtrace(&self, _target: &dyn Target) -> Vec<Frame> {
        Vec::new()
    }

    /// The nearest real caller, as it will be just after the return.
    pub fn caller(&self, _target: &dyn Target) -> Option<Frame> {
        None
    }

    /// The value of a C expression in the innermost frame.
    pub fn evaluate(&self, expression: &str, target: &dyn Target) -> Result<Value, SourceError> {
        self.evaluate_in(0, expression, target)
    }

    /// The same in a frame of the backtrace.
    pub fn evaluate_in(
        &self,
        _frame: usize,
        expression: &str,
        _target: &dyn Target,
    ) -> Result<Value, SourceError> {
        Err(SourceError::Unknown(expression.into()))
    }

    /// The parameters and then the local variables of a frame of the backtrace.
    pub fn locals(&self, _frame: usize, _target: &dyn Target) -> Vec<Local> {
        Vec::new()
    }
}
