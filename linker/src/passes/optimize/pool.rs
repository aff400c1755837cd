//! The statics, as the optimizer reads and extends them.

use hashbrown::HashMap;

use crate::bytecode::isa::MAX_INLINE_TEXT;
use crate::bytecode::{Constant, Static, TextId, Unit};

pub(super) struct StaticPool<'a> {
    unit: &'a Unit,
    statics: &'a mut Vec<Static>,
    integers: HashMap<i32, u32>,
    /// `null`, `false` and `true`.
    keywords: [Option<u32>; 3],
}

impl<'a> StaticPool<'a> {
    pub fn new(unit: &'a Unit, statics: &'a mut Vec<Static>) -> Self {
        StaticPool { unit, statics, integers: HashMap::new(), keywords: [None; 3] }
    }

    pub fn add(&mut self, entry: Static) -> u32 {
        entry.add_to(self.statics)
    }

    pub fn integer(&mut self, value: i32) -> u32 {
        *self
            .integers
            .entry(value)
            .or_insert_with(|| Static::Constant(Constant::Number(value.into())).add_to(self.statics))
    }

    pub fn null(&mut self) -> u32 {
        *self.keywords[0].get_or_insert_with(|| Static::Constant(Constant::Null).add_to(self.statics))
    }

    pub fn logical(&mut self, value: bool) -> u32 {
        *self.keywords[1 + usize::from(value)]
            .get_or_insert_with(|| Static::Constant(Constant::Logical(value)).add_to(self.statics))
    }

    pub fn key_of(&self, field: u32) -> Option<TextId> {
        if let Static::Field { key, .. } = self.statics[field as usize] { Some(key) } else { None }
    }

    pub fn intrinsic_name(&self, position: u32) -> Option<&'a str> {
        if let Static::Intrinsic(name) = self.statics[position as usize] { Some(&self.unit.texts[name]) } else { None }
    }

    /// Whether the static holds its value itself, and not a cell that other files share.
    pub fn is_direct(&self, position: u32) -> bool {
        !matches!(self.statics[position as usize], Static::Import(_) | Static::Export { .. })
    }

    /// Whether a call could change the static.
    pub fn is_volatile(&self, position: u32) -> bool {
        matches!(self.statics[position as usize], Static::Global { stable: false, .. })
    }

    /// Whether every value that equals the static also has the same bits.
    pub fn has_one_representation(&self, position: u32) -> bool {
        match self.statics[position as usize] {
            Static::Constant(Constant::Null | Constant::Logical(_)) => true,
            Static::Constant(Constant::Number(number)) => number != 0.0,
            Static::Constant(Constant::Text(text)) => {
                self.unit.texts[text].len() <= MAX_INLINE_TEXT && self.unit.texts[text].is_ascii()
            }
            _ => false,
        }
    }
}
