//! How a search reports its work and its memory, and how it is stopped.

/// The budget of a match. An error from either method ends the match.
pub trait Meter {
    /// Charges the steps taken since the last call. Called every thousand or so steps, and when the search ends.
    ///
    /// The steps depend only on the pattern, the subject and the start, so they can serve as deterministic fuel.
    fn work(&mut self, steps: u64) -> Result<(), Stopped>;

    /// Asks permission for the search's memory, the [`Scratch`](crate::Scratch) included, to grow to this size.
    /// If the allocator then refuses, this is called once more, with `usize::MAX`, and the match stops whatever the
    /// answer.
    fn memory(&mut self, total_scratch_bytes: usize) -> Result<(), Stopped>;
}

/// A match was ended early. The [`Meter`] knows why.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stopped;
