//! What stands in for patterns in a build without them. No pattern can be made, so none is ever matched.

use std::ops::Range;

use crate::fault::{Fault, FaultKind, Outcome};
use crate::heap::{Array, Heap, TextBuilder, Units, Value};

pub(crate) fn new_pattern(_: &mut Heap, source: &str, flags: &str) -> Outcome<Value> {
    Err(Fault::new(FaultKind::Syntax, format!("cannot use /{source}/{flags}, since this build has no patterns"))
        .with_help("turn on the `patterns` feature, or search for a literal text"))
}

pub(super) fn write(_: &mut Heap, _: &mut TextBuilder, _: Value) -> Outcome<()> {
    Ok(())
}

pub(super) enum Matcher {}

impl Matcher {
    pub fn of(_: &Heap, _: Value) -> Option<Matcher> {
        None
    }

    pub fn find(&self, _: &mut Heap, _: Units, _: usize) -> Outcome<Option<Range<usize>>> {
        match *self {}
    }

    pub fn extract(&self, _: &mut Heap, _: Units) -> Outcome<Option<Array>> {
        match *self {}
    }
}
