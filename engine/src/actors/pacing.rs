//! Keeping one long operation, such as a match or a full collection, from holding up other actors.
//!
//! Native code cannot pause. So an operation that passes its allowance is set back, which wastes at most that much
//! work, and is run again on a dedicated thread. If no thread can be started, the actor instead skips rounds of the
//! scheduler. Each skipped round adds to its allowance, as if the operation had been cut into slices.

use std::time::Duration;

use pit_runtime::Slice;

/// The fuel that a turn burns before other actors get the thread: a fraction of a millisecond.
pub(super) const SLICE_FUEL: u64 = 40_000;

/// The time after which a slice ends at its next call of the host, whose work burns no fuel.
const SLICE_TIME: Duration = Duration::from_millis(2);

/// The least fuel that a paused slice adds to its turn. A slice that ends by time may burn almost none, and `$stop`
/// uses a turn's fuel to tell whether the turn has outlasted a slice.
pub(crate) const FUEL_OF_SLOW_SLICE: u64 = SLICE_FUEL / 32;

/// The fuel that one operation may burn on a shared thread: a millisecond or two.
const ALLOWANCE: u64 = 100_000;

/// Each allowance that an actor saves up for is this many times the last. So the attempts that are set back add up to
/// about a third of the final allowance.
const ALLOWANCE_GROWTH: u64 = 4;

/// An actor that has had one long operation is likely to have more. So it keeps its dedicated thread until this many
/// slices in a row have had none.
const SLICES_ON_DEDICATED_THREAD: u8 = 8;

/// Where an actor runs, and so how much fuel one of its operations may burn.
#[derive(Clone, Copy, Default)]
pub(crate) enum Pace {
    /// It shares a thread with other actors, and has the usual allowance.
    #[default]
    SharedThread,
    /// It has a thread to itself, and no allowance applies.
    DedicatedThread { slices_left: u8 },
    /// It can get no thread, so it skips rounds to save up a larger allowance.
    Saving { rounds_wanted: u32, rounds_saved: u32 },
}

impl Pace {
    pub fn wants_dedicated_thread(self) -> bool {
        matches!(self, Pace::DedicatedThread { .. })
    }

    /// Notes that an operation has been set back for being too long.
    pub fn overrun(&mut self) {
        *self = match *self {
            Pace::Saving { rounds_wanted, .. } => {
                Pace::Saving { rounds_wanted: rounds_wanted.saturating_mul(ALLOWANCE_GROWTH as u32), rounds_saved: 0 }
            }
            _ => Pace::DedicatedThread { slices_left: SLICES_ON_DEDICATED_THREAD },
        };
    }

    /// Notes that no dedicated thread can be started.
    pub fn begin_saving(&mut self) {
        *self = Pace::Saving { rounds_wanted: ALLOWANCE_GROWTH as u32, rounds_saved: 0 };
    }

    /// Counts a round of the scheduler, and tells whether the actor has to skip it.
    #[inline]
    pub fn sits_out(&mut self) -> bool {
        let Pace::Saving { rounds_wanted, rounds_saved } = self else { return false };
        *rounds_saved = rounds_saved.saturating_add(1);
        rounds_saved < rounds_wanted
    }

    /// The most that one operation may burn in the next slice.
    #[inline]
    pub fn allowance(self) -> Option<u64> {
        match self {
            Pace::SharedThread => Some(ALLOWANCE),
            Pace::DedicatedThread { .. } => None,
            Pace::Saving { rounds_wanted, .. } => Some(ALLOWANCE * u64::from(rounds_wanted)),
        }
    }

    /// Notes that a slice has burnt `fuel`, and has ended with no operation set back.
    #[inline]
    pub fn end_slice(&mut self, fuel: u64) {
        *self = match *self {
            Pace::DedicatedThread { .. } if fuel > ALLOWANCE => {
                Pace::DedicatedThread { slices_left: SLICES_ON_DEDICATED_THREAD }
            }
            Pace::DedicatedThread { slices_left: left @ 2.. } => Pace::DedicatedThread { slices_left: left - 1 },
            _ => Pace::SharedThread,
        };
    }
}

/// The bounds of one slice of a turn. Under a supplied clock there is no bound on time, so that runs are repeatable.
#[inline]
pub(crate) fn slice(allowance: Option<u64>, has_real_clock: bool) -> Slice {
    Slice { fuel: SLICE_FUEL, time: has_real_clock.then_some(SLICE_TIME), allowance }
}
