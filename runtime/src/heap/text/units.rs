//! The code points of a text, at one byte or four each.

use std::cmp::Ordering;
use std::ops::Range;
use std::slice;

/// The characters of a text as they are stored, in code units of one byte or four. Each unit is a whole code point.
#[derive(Clone, Copy)]
pub(crate) enum Units<'a> {
    Narrow(&'a [u8]),
    Wide(&'a [char]),
}

impl<'a> Units<'a> {
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Units::Narrow(units) => units.len(),
            Units::Wide(units) => units.len(),
        }
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<char> {
        match self {
            Units::Narrow(units) => units.get(index).copied().map(char::from),
            Units::Wide(units) => units.get(index).copied(),
        }
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Units<'a> {
        match self {
            Units::Narrow(units) => Units::Narrow(&units[range]),
            Units::Wide(units) => Units::Wide(&units[range]),
        }
    }

    #[inline]
    pub fn chars(self) -> impl DoubleEndedIterator<Item = char> + Clone + 'a {
        let (narrow, wide): (&[u8], &[char]) = match self {
            Units::Narrow(units) => (units, &[]),
            Units::Wide(units) => (&[], units),
        };
        narrow.iter().copied().map(char::from).chain(wide.iter().copied())
    }

    /// The characters, if they are stored in one byte each.
    #[inline]
    pub fn narrow(self) -> Option<&'a [u8]> {
        match self {
            Units::Narrow(units) => Some(units),
            Units::Wide(_) => None,
        }
    }

    /// Compares by code point.
    #[inline]
    pub fn compare(self, other: Units) -> Ordering {
        match (self, other) {
            (Units::Narrow(left), Units::Narrow(right)) => left.cmp(right),
            _ => self.chars().cmp(other.chars()),
        }
    }

    /// Whether it is stored in four bytes a character.
    #[inline]
    pub(in crate::heap) fn is_wide(self) -> bool {
        matches!(self, Units::Wide(_))
    }

    /// Whether it has a character beyond Latin-1.
    #[inline]
    pub fn needs_width(self) -> bool {
        matches!(self, Units::Wide(units) if units.iter().any(|&c| c > '\u{ff}'))
    }

    /// The characters as they lie in memory.
    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        match self {
            Units::Narrow(units) => units,
            // SAFETY: the bytes of characters are initialised.
            Units::Wide(units) => unsafe { slice::from_raw_parts(units.as_ptr().cast(), size_of_val(units)) },
        }
    }

    /// # Safety
    /// `target` has room for the characters at the given width, which is `wide` unless they are all Latin-1.
    #[inline]
    pub(in crate::heap) unsafe fn write_to(self, target: *mut u8, wide: bool) {
        // SAFETY: the caller vouches for the room, and objects are aligned for characters.
        unsafe {
            match (self, wide) {
                (Units::Narrow(_), false) | (Units::Wide(_), true) => {
                    target.copy_from_nonoverlapping(self.bytes().as_ptr(), self.bytes().len());
                }
                (_, true) => self.chars().enumerate().for_each(|(index, c)| target.cast::<char>().add(index).write(c)),
                (_, false) => self.chars().enumerate().for_each(|(index, c)| target.add(index).write(c as u8)),
            }
        }
    }
}

impl PartialEq for Units<'_> {
    #[inline]
    fn eq(&self, other: &Units) -> bool {
        if self.is_wide() == other.is_wide() { self.bytes() == other.bytes() } else { self.chars().eq(other.chars()) }
    }
}
