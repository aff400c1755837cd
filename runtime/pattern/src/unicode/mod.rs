//! The Unicode data: properties and simple case folding.
//!
//! `generate.mjs` writes the two tables. They are text, which needs no relocation when a program starts, and are read
//! only when a pattern needs them.

use std::sync::LazyLock;

/// Inclusive ranges of code points, in any order until they are normalized.
pub(super) type Ranges = Vec<(u32, u32)>;

/// The major and minor version of Unicode that `\p{…}` and case folding follow.
pub const UNICODE_VERSION: (u8, u8) = (17, 0);

const PROPERTIES: &str = include_str!("properties.txt");
const FOLDING: &str = include_str!("folding.txt");

/// The members of the property that has this kind and name. The kinds are `binary`, `gc`, `sc` and `scx`.
pub(super) fn property(kind: &str, name: &str) -> Option<Ranges> {
    static ROWS: LazyLock<Vec<[&str; 3]>> = LazyLock::new(|| {
        let fields_of = |row: &'static str| {
            let mut fields = row.splitn(3, ';');
            [(); 3].map(|()| fields.next().unwrap_or_default())
        };
        rows(PROPERTIES).map(fields_of).collect()
    });
    let is_wanted = |known: &str| loose(known).eq(loose(name));
    let [.., ranges] = ROWS.iter().find(|[its_kind, names, _]| *its_kind == kind && names.split(' ').any(is_wanted))?;
    let ends = ranges.split(' ').map(|range| range.split_once('-').unwrap_or((range, range)));
    Some(ends.map(|(first, last)| (hex(first), hex(last))).collect())
}

/// Every ordered pair of different code points that fold alike, sorted.
pub(super) fn folding_pairs() -> Vec<(u32, u32)> {
    let mut pairs = Vec::new();
    for class in rows(FOLDING).flat_map(|row| row.split(' ')) {
        let members: Vec<u32> = class.split(',').map(hex).collect();
        for &member in &members {
            pairs.extend(members.iter().filter(|&&other| other != member).map(|&other| (member, other)));
        }
    }
    pairs.sort_unstable();
    pairs
}

/// A name as Unicode's loose matching sees it: without case, underscores or a leading "is".
fn loose(name: &str) -> impl Iterator<Item = u8> {
    let letters = match name.as_bytes() {
        // `isc` is the name of another property, and does not stand for `C`.
        [b'I' | b'i', b'S' | b's', rest @ ..] if !rest.eq_ignore_ascii_case(b"c") => rest,
        all => all,
    };
    letters.iter().filter(|&&letter| letter != b'_').map(u8::to_ascii_lowercase)
}

/// The lines that are not comments. `memchr` finds their ends several times faster than `str::lines` does.
fn rows(table: &str) -> impl Iterator<Item = &str> {
    let mut start = 0;
    let ends = memchr::memchr_iter(b'\n', table.as_bytes());
    ends.map(move |end| table[std::mem::replace(&mut start, end + 1)..end].trim_end())
        .filter(|row| !row.starts_with('#'))
}

fn hex(digits: &str) -> u32 {
    u32::from_str_radix(digits, 16).expect("the generated tables hold hexadecimal numbers")
}

#[cfg(test)]
mod tests;
