//! Sets of code points: building them, the predefined ones, and the form that the matcher tests.

use regex_syntax::hir::{self, HirKind};

const LAST_CODE_POINT: u32 = char::MAX as u32;

/// The only letters outside ASCII that fold into it: the long s and the Kelvin sign.
const FOLDED_WORD_LETTERS: [u32; 2] = [0x17f, 0x212a];

/// Inclusive ranges of code points, in any order until [`normalize`] has run.
pub(super) type Ranges = Vec<(u32, u32)>;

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
    const KEYS: [&str; 6] = ["General_Category", "gc", "Script", "sc", "Script_Extensions", "scx"];
    const LOWER_CASE_NAMES: [&str; 4] = ["cntrl", "digit", "punct", "space"];

    let unknown = || format!("`{name}` is not a Unicode property; write one such as `L`, `Lu` or `Script=Greek`");
    let (key, value) = name.split_once('=').map_or((None, name), |(key, value)| (Some(key), value));
    let capitalized = value.starts_with(|first: char| first.is_ascii_uppercase()) || LOWER_CASE_NAMES.contains(&value);
    let one_word = value.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !capitalized || !one_word || key.is_some_and(|key| !KEYS.contains(&key)) {
        return Err(unknown());
    }
    if key.is_none() && unicode_table(&format!("Script={value}")).is_some() {
        return Err(format!("`{value}` is a script; write `Script={value}`"));
    }
    // The tables are of Rust's characters, which leave the surrogates out.
    if matches!((key, value), (None | Some("gc" | "General_Category"), "Cs" | "Surrogate")) {
        return Ok(vec![(0xd800, 0xdfff)]);
    }
    unicode_table(name).ok_or_else(unknown)
}

/// A normalized table from `regex-syntax`, whose parser is the only way to reach one.
pub(super) fn unicode_table(name: &str) -> Option<Ranges> {
    match regex_syntax::parse(&format!(r"\p{{{name}}}")).ok()?.into_kind() {
        HirKind::Class(hir::Class::Unicode(class)) => {
            Some(class.iter().map(|range| (range.start().into(), range.end().into())).collect())
        }
        HirKind::Literal(hir::Literal(bytes)) => {
            Some(str::from_utf8(&bytes).ok()?.chars().map(|only| (only.into(), only.into())).collect())
        }
        _ => None,
    }
}

/// A set of the code points below 256.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Latin1Set([u64; 4]);

impl Latin1Set {
    pub const FULL: Self = Self([u64::MAX; 4]);

    pub fn insert(&mut self, point: u8) {
        self.0[usize::from(point / 64)] |= 1 << (point % 64);
    }

    pub fn extend(&mut self, other: &Self) {
        for (mine, theirs) in self.0.iter_mut().zip(other.0) {
            *mine |= theirs;
        }
    }

    #[inline]
    pub fn contains(&self, point: u8) -> bool {
        self.0[usize::from(point / 64)] >> (point % 64) & 1 != 0
    }
}

/// A finished set: a bitmap for Latin-1, and a binary search for the rest.
#[derive(Debug, Clone)]
pub(super) struct Class {
    pub latin1: Latin1Set,
    pub wide: Box<[(u32, u32)]>,
}

impl Class {
    pub fn new(ranges: Ranges) -> Self {
        let mut ranges = normalize(ranges);
        let mut latin1 = Latin1Set::default();
        for &(first, last) in &ranges {
            (first..=last).map_while(|point| u8::try_from(point).ok()).for_each(|point| latin1.insert(point));
        }
        ranges.retain(|&(_, last)| last > 0xff);
        Self { latin1, wide: ranges.into() }
    }

    #[inline]
    pub fn contains(&self, point: u32) -> bool {
        match u8::try_from(point) {
            Ok(narrow) => self.latin1.contains(narrow),
            Err(_) => covers(&self.wide, point),
        }
    }
}
