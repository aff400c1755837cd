//! Patterns as values, and matching them within the limits on fuel and memory.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use pit_pattern::{Meter, Pattern, Scratch, Stopped};

use crate::fault::{Fault, FaultKind, Limit, Outcome};
use crate::heap::{Array, ExternalKind, Heap, TextBuilder, Units, Value};
use crate::limits::Reservation;

/// Working memory up to this size is kept for the next match, and is not counted against the cap.
const SPARE_BYTES: usize = 4096;

/// The matcher takes about this many steps in the time of one unit of fuel.
const STEPS_PER_FUEL: u64 = 2;

thread_local! {
    /// The working memory of this thread's last match. What it held has no effect on a result, or on the fuel.
    static SPARE: Cell<Option<Box<Scratch>>> = const { Cell::new(None) };
}

/// The value of the literal `/source/flags`.
pub(crate) fn new_pattern(heap: &mut Heap, source: &str, flags: &str) -> Outcome<Value> {
    heap.charge(source.len())?;
    let pattern = Pattern::new(source, flags)
        .map_err(|error| Fault::new(FaultKind::Syntax, format!("/{source}/{flags} is not a valid pattern: {error}")))?;
    let bytes = pattern.size_in_bytes();
    Ok(heap.new_external(ExternalKind::Pattern, Value::NULL, Box::new(Arc::new(pattern)), bytes)?.into())
}

/// Appends the display form of a pattern.
pub(super) fn write(heap: &mut Heap, out: &mut TextBuilder, value: Value) -> Outcome<()> {
    let Some(Matcher(pattern)) = Matcher::of(heap, value) else { return Ok(()) };
    ["/", pattern.source(), "/", pattern.flags()].into_iter().try_for_each(|part| out.push_str(heap, part))
}

/// A pattern, held apart from the heap so that a match can borrow the heap to charge it.
pub(super) struct Matcher(Arc<Pattern>);

impl Matcher {
    /// `None` unless `value` is a pattern.
    pub fn of(heap: &Heap, value: Value) -> Option<Matcher> {
        let external = value.as_external().filter(|external| external.kind() == ExternalKind::Pattern)?;
        heap.content(external).cloned().map(Matcher)
    }

    /// The first match that starts at or after `from`.
    pub fn find(&self, heap: &mut Heap, subject: Units, from: usize) -> Outcome<Option<Range<usize>>> {
        self.run(heap, subject, from, |_, found| Ok(found.group(0).unwrap_or_default()))
    }

    /// The first match and its groups.
    pub fn extract(&self, heap: &mut Heap, subject: Units) -> Outcome<Option<Array>> {
        self.run(heap, subject, 0, |heap, found| {
            let groups = heap.new_array(1 + self.0.group_count())?;
            for index in 0..=self.0.group_count() {
                heap.charge(1)?;
                let group = found.group(index).map(|range| heap.text_of(subject.slice(range))).transpose()?;
                heap.push(groups, group.into())?;
            }
            Ok(groups)
        })
    }

    /// Searches, and has `read` look at the groups if there is a match.
    fn run<T>(
        &self,
        heap: &mut Heap,
        subject: Units,
        from: usize,
        read: impl FnOnce(&mut Heap, &Scratch) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        let mut scratch = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        let mut meter = HeapMeter { heap, memory: None, fault: None };
        let matched = match subject {
            Units::Narrow(units) => self.0.find(units, from, &mut scratch, &mut meter),
            Units::Wide(units) => self.0.find(units, from, &mut scratch, &mut meter),
        };
        let Ok(matched) = matched else { return Err(meter.fault.unwrap_or_else(|| Limit::Memory.into())) };
        let found = matched.then(|| read(heap, &scratch)).transpose();
        if scratch.size_in_bytes() <= SPARE_BYTES {
            // A thread that is ending has nowhere to keep it.
            let _ = SPARE.try_with(|spare| spare.set(Some(scratch)));
        }
        found
    }
}

struct HeapMeter<'h> {
    heap: &'h mut Heap,
    /// The match's working memory. It is released when the match ends, so that the many matches of one `replace` do not
    /// add up.
    memory: Option<Reservation>,
    fault: Option<Fault>,
}

impl HeapMeter<'_> {
    fn stop(&mut self, fault: impl Into<Fault>) -> Stopped {
        self.fault = Some(fault.into());
        Stopped
    }
}

impl Meter for HeapMeter<'_> {
    fn work(&mut self, steps: u64) -> Result<(), Stopped> {
        self.heap.charge(steps.div_ceil(STEPS_PER_FUEL) as usize).map_err(|fault| self.stop(fault))
    }

    fn memory(&mut self, total: usize) -> Result<(), Stopped> {
        if total <= SPARE_BYTES {
            return Ok(());
        }
        let memory = self.memory.get_or_insert_with(|| Reservation::new(Arc::clone(self.heap.budget())));
        memory.grow(total.saturating_sub(memory.bytes())).map_err(|limit| self.stop(limit))
    }
}
