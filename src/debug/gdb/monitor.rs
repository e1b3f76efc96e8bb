//! `monitor`: hands a line to rvtm's own command language, about the thread that GDB shows.

use gdbstub::target::ext::monitor_cmd::{ConsoleOutput, MonitorCmd};

use super::Stub;
use crate::text::layout::wrapped;
use crate::text::printable;

impl MonitorCmd for Stub<'_> {
    fn handle_monitor_cmd(
        &mut self,
        line: &[u8],
        mut console: ConsoleOutput<'_>,
    ) -> Result<(), Self::Error> {
        if let Some(focus) = self.threads.focus(self.debugger(), self.threads.selected) {
            self.shell.debugger_mut().set_focus(focus);
        }
        let mut answer = std::mem::take(&mut self.notes);
        if let Err(error) = self
            .shell
            .monitor(&String::from_utf8_lossy(line), &mut answer)
        {
            answer += &wrapped("error: ", &printable(&error.to_string()), 7);
        }
        console.write_raw(answer.as_bytes());
        Ok(())
    }
}
