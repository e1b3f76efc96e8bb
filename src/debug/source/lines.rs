//! The line table of one unit.
//!
//! Optimized code has many rows at one address: one for each statement that begins there, and last
//! the line that the instruction itself came from.

use std::ops::Range;

use gimli::ColumnType;

use super::dwarf::Dwarf;

#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub address: u64,
    pub file: u64,
    /// 0 where the code belongs to no line, as after the end of a function.
    pub line: u32,
    pub column: u32,
    pub is_statement: bool,
    pub ends_prologue: bool,
}

#[derive(Default)]
pub struct Lines {
    /// By address, and at one address in the compiler's order.
    rows: Vec<Row>,
    /// Whether a statement has a row of its own, apart from its instructions. GCC does that when it
    /// optimizes. Otherwise most rows are called statements, though they only continue one.
    pub marks_statements: bool,
}

impl Lines {
    pub fn read(dwarf: &Dwarf, unit: usize) -> Self {
        let Some(program) = dwarf.unit(unit).line_program.clone() else {
            return Self::default();
        };
        let mut reader = program.rows();
        let mut sequences = Vec::new();
        let mut sequence: Vec<Row> = Vec::new();
        while let Ok(Some((_, row))) = reader.next_row()
            && dwarf.afford(size_of::<Row>()).is_some()
        {
            let is_end = row.end_sequence();
            let line = row.line().filter(|_| !is_end).map_or(0, u64::from);
            let address = row.address().wrapping_add(dwarf.bias);
            while is_end && sequence.pop_if(|last| last.address == address).is_some() {}
            sequence.push(Row {
                address,
                file: row.file_index(),
                line: line.try_into().unwrap_or(0),
                column: match row.column() {
                    ColumnType::LeftEdge => 0,
                    ColumnType::Column(column) => column.get() as u32,
                },
                is_statement: row.is_stmt() && line > 0,
                ends_prologue: row.prologue_end(),
            });
            if is_end {
                let rows = std::mem::take(&mut sequence);
                let start = rows[0].address.wrapping_sub(dwarf.bias);
                if rows.len() > 1 && dwarf.code_address(start).is_some() {
                    sequences.push(rows);
                }
            }
        }
        // The end of one sequence must come before the start of the next, at the same address.
        sequences.sort_by_key(|rows| rows[0].address);
        let mut rows = sequences.concat();
        rows.sort_by_key(|row| row.address);
        let is_mark = |[mark, next]: &[Row; 2]| {
            mark.address == next.address && mark.is_statement && !next.is_statement
        };
        Self {
            marks_statements: rows.array_windows().any(is_mark),
            rows,
        }
    }

    pub fn all(&self) -> &[Row] {
        &self.rows
    }

    pub fn within(&self, range: Range<u64>) -> &[Row] {
        let rows = &self.rows[..self.rows.partition_point(|row| row.address < range.end)];
        &rows[rows.partition_point(|row| row.address < range.start)..]
    }

    /// The row that the instruction at `pc` came from.
    pub fn covering(&self, pc: u64) -> Option<&Row> {
        self.rows[..self.rows.partition_point(|row| row.address <= pc)].last()
    }

    /// The statements that begin at `pc`.
    pub fn statements_at(&self, pc: u64) -> impl DoubleEndedIterator<Item = &Row> {
        let rows = self.within(pc..pc.saturating_add(1)).iter();
        rows.filter(|row| row.is_statement)
    }
}
