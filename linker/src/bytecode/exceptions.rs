//! The exception table, which says what handles a disruption at each instruction. The verifier builds it from `catch` and
//! `end_catch`, so a handler costs nothing until something disrupts.

/// What to do when an instruction disrupts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ExceptionEntry {
    /// The offset of the handler.
    pub handler: u32,
    /// The slot that gets the thrown value, which is then the top of the stack.
    pub slot: u32,
    /// How many environments to leave first.
    pub environments: u32,
}

/// The entry that holds from each offset up to the next offset in the table.
#[derive(Debug, Default)]
pub(crate) struct ExceptionTable(Vec<(u32, Option<ExceptionEntry>)>);

impl ExceptionTable {
    /// Makes `entry` hold from `offset` on. Offsets must come in ascending order.
    pub fn set_from(&mut self, offset: u32, entry: Option<ExceptionEntry>) {
        if self.0.last().and_then(|&(_, last)| last) != entry {
            self.0.push((offset, entry));
        }
    }

    pub fn entry_at(&self, offset: u32) -> Option<ExceptionEntry> {
        self.0[..self.0.partition_point(|&(start, _)| start <= offset)].last()?.1
    }
}
