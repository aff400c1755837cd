//! Sets of code points: building them, the predefined sets, and the form that the matcher tests.

use super::unicode::{self, Ranges};

const LAST_CODE_POINT: u32 = char::MAX as u32;

/// The only letters outside ASCII that fold into it: the long s and the Kelvin sign.
const FOLDED_WORD_LETTERS: [u32; 2] = [0x17f, 0x212a];

/// Sorts the ranges and joins those that touch.
pub(super) fn normalize(mut ranges: Ranges) -> Ranges {
    ranges.sort();
    ranges.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1 + 1;
        if touches {
            kept.1 = kept.1.max(next.1);
        }
        touches
    });
    ranges
}

pub(super) fn complement(ranges: Ranges) -> Ranges {
    let mut gaps = Vec::with_capacity(ranges.len() + 1);
    let mut next = 0;
    for (first, last) in normalize(ranges) {
        if first > next {
            gaps.push((next, first - 1));
        }
        next = last + 1;
    }
    if next <= LAST_CODE_POINT {
        gaps.push((next, LAST_CODE_POINT));
    }
    gaps
}

/// Searches normalized ranges.
pub(super) fn covers(ranges: &[(u32, u32)], point: u32) -> bool {
    ranges.get(ranges.partition_point(|range| range.1 < point)).is_some_and(|range| range.0 <= point)
}

pub(super) fn digits() -> Ranges {
    vec![(0x30, 0x39)]
}

pub(super) fn word(ignore_case: bool) -> Ranges {
    let mut ranges = vec![(0x30, 0x39), (0x41, 0x5a), (0x5f, 0x5f), (0x61, 0x7a)];
    if ignore_case {
        ranges.extend(FOLDED_WORD_LETTERS.map(|letter| (letter, letter)));
    }
    ranges
}

pub(super) fn is_word(point: u32, ignore_case: bool) -> bool {
    matches!(point, 0x30..=0x39 | 0x41..=0x5a | 0x5f | 0x61..=0x7a)
        || (ignore_case && FOLDED_WORD_LETTERS.contains(&point))
}

pub(super) fn white_space() -> Ranges {
    let mut ranges = vec![(0x09, 0x0d), (0x2000, 0x200a), (0x2028, 0x2029)];
    ranges.extend([0x20, 0xa0, 0x1680, 0x202f, 0x205f, 0x3000, 0xfeff].map(|blank| (blank, blank)));
    ranges
}

pub(super) fn line_ends() -> Ranges {
    vec![(0x0a, 0x0a), (0x0d, 0x0d), (0x2028, 0x2029)]
}

pub(super) fn is_line_end(point: u32) -> bool {
    matches!(point, 0x0a | 0x0d | 0x2028 | 0x2029)
}

/// The members of `\p{name}`, or what is wrong with the name.
pub(super) fn property(name: &str) -> Result<Ranges, String> {
    const LOWER_CASE_NAMES: [&str; 4] = ["cntrl", "digit", "punct", "space"];

    let unknown = || format!("`{name}` is not a Unicode property; write one such as `L`, `Lu` or `Script=Greek`");
    let (key, value) = name.split_once('=').map_or((None, name), |(key, value)| (Some(key), value));
    let capitalized = value.starts_with(|first: char| first.is_ascii_uppercase()) || LOWER_CASE_NAMES.contains(&value);
    let one_word = value.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !capitalized || !one_word {
        return Err(unknown());
    }
    let members = match key {
        None if unicode::property("sc", value).is_some() => {
            return Err(format!("`{value}` is a script; write `Script={value}`"));
        }
        None => unicode::property("binary", value).or_else(|| unicode::property("gc", value)),
        Some("General_Category" | "gc") => unicode::property("gc", value),
        Some("Script" | "sc") => unicode::property("sc", value),
        Some("Script_Extensions" | "scx") => unicode::property("scx", value),
        Some(_) => None,
    };
    members.ok_or_else(unknown)
}

/// A set of the code points below 256.
#[derive(Debug, Clone, Copy, Default)]
struct Latin1Set([u64; 4]);

impl Latin1Set {
    fn insert(&mut self, point: u8) {
        self.0[usize::from(point / 64)] |= 1 << (point % 64);
    }

    #[inline]
    fn contains(&self, point: u8) -> bool {
        self.0[usize::from(point / 64)] >> (point % 64) & 1 != 0
    }

    fn excluded(&self) -> ExcludedBytes {
        if self.0.iter().map(|word| word.count_zeros()).sum::<u32>() > 3 {
            return ExcludedBytes::Many;
        }
        let mut missing = (0..=u8::MAX).filter(|&point| !self.contains(point));
        let Some(first) = missing.next() else { return ExcludedBytes::None };
        ExcludedBytes::Few([first, missing.next().unwrap_or(first), missing.next().unwrap_or(first)])
    }
}

/// The code points below 256 that a class lacks. If there are few, as for `.` or `[^"]`, `memchr` can find
/// the end of a run.
#[derive(Debug, Clone, Copy)]
pub(super) enum ExcludedBytes {
    None,
    Few([u8; 3]),
    Many,
}

/// A finished set: a table for Latin-1, and a binary search for the rest.
#[derive(Debug, Clone)]
pub(super) struct Class {
    latin1: Latin1Set,
    /// The same members as `latin1`. This table is quicker to test, and the bit set is quicker to combine.
    table: [bool; 256],
    wide: Box<[(u32, u32)]>,
    pub excluded: ExcludedBytes,
}

impl Class {
    pub fn new(ranges: Ranges) -> Self {
        let mut ranges = normalize(ranges);
        let mut latin1 = Latin1Set::default();
        for &(first, last) in &ranges {
            (first..=last).map_while(|point| u8::try_from(point).ok()).for_each(|point| latin1.insert(point));
        }
        ranges.retain(|&(_, last)| last > 0xff);
        Self::of_parts(latin1, ranges.into())
    }

    fn of_parts(latin1: Latin1Set, wide: Box<[(u32, u32)]>) -> Self {
        Self {
            latin1,
            table: std::array::from_fn(|point| latin1.contains(point as u8)),
            wide,
            excluded: latin1.excluded(),
        }
    }

    #[inline]
    pub fn contains(&self, point: u32) -> bool {
        match u8::try_from(point) {
            Ok(narrow) => self.table[usize::from(narrow)],
            Err(_) => covers(&self.wide, point),
        }
    }

    pub fn is_everything(&self) -> bool {
        *self.wide == [(0, LAST_CODE_POINT)]
    }

    /// Whether the two classes may share a member. Beyond Latin-1 it errs towards yes, so that it takes constant time.
    pub fn may_overlap(&self, other: &Self) -> bool {
        let narrow = self.latin1.0.iter().zip(other.latin1.0).any(|(mine, theirs)| mine & theirs != 0);
        narrow || !(self.wide.is_empty() || other.wide.is_empty())
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.wide)
    }
}

/// A union of classes that is exact for Latin-1, and holds either all of the other code points or none.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ApproximateSet {
    latin1: Latin1Set,
    any_wide: bool,
}

impl ApproximateSet {
    pub const EVERYTHING: Self = Self { latin1: Latin1Set([u64::MAX; 4]), any_wide: true };

    pub fn add_point(&mut self, point: u32) {
        match u8::try_from(point) {
            Ok(narrow) => self.latin1.insert(narrow),
            Err(_) => self.any_wide = true,
        }
    }

    pub fn add_class(&mut self, class: &Class) {
        for (mine, theirs) in self.latin1.0.iter_mut().zip(class.latin1.0) {
            *mine |= theirs;
        }
        self.any_wide |= !class.wide.is_empty();
    }

    pub fn complement(self) -> Self {
        Self { latin1: Latin1Set(self.latin1.0.map(|word| !word)), any_wide: !self.any_wide }
    }

    pub fn to_class(self) -> Class {
        let wide = self.any_wide.then_some((0x100, LAST_CODE_POINT)).into_iter().collect();
        Class::of_parts(self.latin1, wide)
    }
}
