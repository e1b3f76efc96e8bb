//! The connection to GDB, and the few parts of the protocol that `gdbstub` does not offer.

use std::io::{self, BufRead, BufReader, BufWriter, ErrorKind, Read, Write};
use std::net::TcpStream;

use gdbstub::common::Tid;
use gdbstub::conn::Connection;

/// The packets that are overheard are shorter than this.
const OVERHEARD: usize = 48;
/// The most text in one packet for GDB's console.
const CONSOLE_CHUNK: usize = 1024;

pub struct Link {
    input: BufReader<TcpStream>,
    output: BufWriter<TcpStream>,
    /// The start of the packet that is coming in.
    packet: Vec<u8>,
    /// The one thread that a backward motion is for. `gdbstub` does not say whether GDB named one,
    /// and forgets it at each stop, which GDB does not.
    pub backward_thread: Option<Tid>,
    /// Whether GDB has asked for the list of threads. It does at each stop that its user sees.
    pub listed_threads: bool,
    /// Whether a Ctrl-C has come between two motions, with no stop for the user since.
    pub owes_interrupt: bool,
}

impl Link {
    pub fn new(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        Ok(Self {
            input: BufReader::new(stream.try_clone()?),
            output: BufWriter::new(stream),
            packet: Vec::new(),
            backward_thread: None,
            listed_threads: false,
            owes_interrupt: false,
        })
    }

    /// Waits for the next byte.
    pub fn read(&mut self) -> io::Result<u8> {
        self.output.flush()?;
        let mut byte = [0];
        self.input.read_exact(&mut byte)?;
        match byte[0] {
            b'$' => self.packet.clear(),
            b'#' => self.overhear(),
            byte if self.packet.len() < OVERHEARD => self.packet.push(byte),
            _ => {}
        }
        Ok(byte[0])
    }

    fn overhear(&mut self) {
        let packet = String::from_utf8_lossy(&self.packet);
        self.listed_threads |= packet == "qfThreadInfo";
        if let Some(id) = packet.strip_prefix("Hc") {
            // `pPROCESS.THREAD`, or only the thread. 0 is any, and -1 all.
            let thread = id.rsplit('.').next().unwrap_or(id);
            self.backward_thread = usize::from_str_radix(thread, 16).ok().and_then(Tid::new);
        }
    }

    /// Whether GDB has spoken or gone during a motion. All that it can say then is Ctrl-C.
    pub fn is_interrupted(&mut self) -> bool {
        if self.owes_interrupt {
            return true;
        }
        let _ = self.output.flush();
        let _ = self.input.get_ref().set_nonblocking(true);
        let is_quiet = loop {
            match self.input.fill_buf() {
                // It acknowledges a packet for its console.
                Ok([b'+', ..]) => self.input.consume(1),
                Ok(_) => break false,
                Err(error) => {
                    break matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted);
                }
            }
        };
        let _ = self.input.get_ref().set_nonblocking(false);
        !is_quiet
    }

    /// Prints on GDB's console, which it allows while it waits for a stop.
    pub fn print(&mut self, text: &str) -> io::Result<()> {
        for chunk in text.as_bytes().chunks(CONSOLE_CHUNK) {
            let hex: String = chunk.iter().map(|byte| format!("{byte:02x}")).collect();
            self.send(&format!("O{hex}"))?;
        }
        Ok(())
    }

    pub fn send(&mut self, packet: &str) -> io::Result<()> {
        let checksum = packet.bytes().fold(0, u8::wrapping_add);
        write!(self.output, "${packet}#{checksum:02x}")?;
        self.output.flush()
    }
}

impl Connection for Link {
    type Error = io::Error;

    fn write(&mut self, byte: u8) -> io::Result<()> {
        self.output.write_all(&[byte])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
