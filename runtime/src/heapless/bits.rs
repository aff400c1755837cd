//! Bit strings over byte slices. The first bit is the highest of the first byte.

use std::iter;

/// The most bits in a *fit*, which is an unsigned integer of a given width.
pub(crate) const MAX_FIT_BITS: usize = 64;

/// In the text coding, each byte holds 7 bits of a number, and its top bit says that more follow.
const GROUP_BITS: u32 = 7;
const MORE: u8 = 0x80;

/// `number` as an unsigned fit, if it is an integer that `width` bits can hold.
pub(crate) fn fit(number: f64, width: usize) -> Option<u64> {
    let holds = width <= MAX_FIT_BITS && number.fract() == 0.0 && (0.0..(1_u128 << width) as f64).contains(&number);
    holds.then_some(number as u64)
}

/// How many bits pad `length` to a multiple of `block`: a 1, then 0s, so never none. `None` if `block` is 0.
pub(crate) fn pad_bits(length: usize, block: usize) -> Option<usize> {
    Some(block - length.checked_rem(block)?)
}

/// How many bits [`BitWriter::text`] writes.
pub(crate) fn text_bits(characters: impl Iterator<Item = char>) -> usize {
    let (count, groups) = characters.fold((0, 0), |(count, sum), next| (count + 1, sum + group_count(next.into())));
    8 * (group_count(count) + groups)
}

fn group_count(value: u64) -> usize {
    (value.checked_ilog2().unwrap_or(0) / GROUP_BITS + 1) as usize
}

/// A range of bits to read. A read that would pass its end gives `None`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bits<'a> {
    bytes: &'a [u8],
    start: usize,
    length: usize,
}

impl<'a> Bits<'a> {
    /// The first `length` bits of `bytes`, or all of them if there are fewer.
    pub(crate) fn new(bytes: &'a [u8], length: usize) -> Self {
        Self { bytes, start: 0, length: length.min(bytes.len().saturating_mul(8)) }
    }

    pub(crate) fn slice(self, from: usize, to: usize) -> Option<Self> {
        (from <= to && to <= self.length).then(|| Self { start: self.start + from, length: to - from, ..self })
    }

    /// The unsigned number in `width` bits, at most 64.
    pub(crate) fn fit(self, at: usize, width: usize) -> Option<u64> {
        (width <= MAX_FIT_BITS && at.checked_add(width)? <= self.length).then(|| self.load(at, width))
    }

    /// The text coded at `at`, in at most one UTF-8 byte for each 6 bits read. `None` also if it is malformed.
    pub(crate) fn text(self, mut at: usize) -> Option<String> {
        let count = self.grouped_number(&mut at)?;
        (0..count).map(|_| char::from_u32(self.grouped_number(&mut at)?.try_into().ok()?)).collect()
    }

    /// How many characters the text coded at `at` has, if enough bits follow to hold them.
    pub(crate) fn text_length(self, mut at: usize) -> Option<usize> {
        let count = usize::try_from(self.grouped_number(&mut at)?).ok()?;
        (count <= (self.length - at) / 8).then_some(count)
    }

    fn grouped_number(self, at: &mut usize) -> Option<u64> {
        let mut value: u64 = 0;
        // The bound keeps a long run of empty groups from costing more than the text that it yields.
        for _ in 0..group_count(u64::MAX) {
            let byte = self.fit(*at, 8)? as u8;
            *at += 8;
            value = value.checked_mul(1 << GROUP_BITS)? | u64::from(byte & !MORE);
            if byte & MORE == 0 {
                return Some(value);
            }
        }
        None
    }

    fn load(self, at: usize, width: usize) -> u64 {
        let (first, end) = (self.start + at, self.start + at + width);
        let window = self.bytes[first / 8..end.div_ceil(8)].iter().fold(0, |sum, &byte| sum << 8 | u128::from(byte));
        (window >> (end.next_multiple_of(8) - end) & ((1 << width) - 1)) as u64
    }
}

/// Appends to a bit string, in room that the caller has made: writing past the end of the bytes is a bug, and panics.
///
/// The room need not be zeroed, and the bits of the last byte that follow what was written are left as zeros.
#[derive(Debug)]
pub(crate) struct BitWriter<'a> {
    bytes: &'a mut [u8],
    length: usize,
}

impl<'a> BitWriter<'a> {
    /// Writes after the first `length` bits.
    pub(crate) fn new(bytes: &'a mut [u8], length: usize) -> Self {
        Self { bytes, length }
    }

    /// Writes the low `width` bits of `value`, at most 64.
    pub(crate) fn fit(&mut self, value: u64, mut width: usize) {
        while width > 0 {
            let used = self.length % 8;
            let taken = width.min(8 - used);
            width -= taken;
            let piece = ((value >> width) as u8) << (8 - taken) >> used;
            let byte = &mut self.bytes[self.length / 8];
            *byte = *byte & !(0xff >> used) | piece;
            self.length += taken;
        }
    }

    /// Writes `bit`, `count` times.
    pub(crate) fn fill(&mut self, bit: bool, count: usize) {
        let byte = if bit { 0xff } else { 0 };
        let head = self.bits_to_boundary().min(count);
        self.fit(byte.into(), head);
        self.whole_bytes((count - head) / 8).fill(byte);
        self.fit(byte.into(), (count - head) % 8);
    }

    /// Writes a 1 and then 0s, `count` bits in all. See [`pad_bits`].
    pub(crate) fn pad(&mut self, count: usize) {
        self.fit(1, count.min(1));
        self.fill(false, count.saturating_sub(1));
    }

    pub(crate) fn bits(&mut self, source: Bits<'_>) {
        let head = self.bits_to_boundary().min(source.length);
        self.fit(source.load(0, head), head);

        let (count, tail) = ((source.length - head) / 8, (source.length - head) % 8);
        let (from, shift) = (&source.bytes[(source.start + head) / 8..], (source.start + head) % 8);
        let target = self.whole_bytes(count);
        if shift == 0 {
            target.copy_from_slice(&from[..count]);
        } else {
            for (byte, pair) in iter::zip(target, from.windows(2)) {
                *byte = pair[0] << shift | pair[1] >> (8 - shift);
            }
        }
        self.fit(source.load(source.length - tail, tail), tail);
    }

    /// Writes the count of characters and then each one, all in 7-bit groups. See [`text_bits`].
    pub(crate) fn text(&mut self, characters: impl Iterator<Item = char> + Clone) {
        self.grouped_number(characters.clone().count() as u64);
        characters.for_each(|character| self.grouped_number(character.into()));
    }

    fn grouped_number(&mut self, value: u64) {
        for group in (0..group_count(value) as u32).rev() {
            let bits = (value >> (group * GROUP_BITS)) as u8 & !MORE;
            self.fit(if group > 0 { bits | MORE } else { bits }.into(), 8);
        }
    }

    fn bits_to_boundary(&self) -> usize {
        self.length.next_multiple_of(8) - self.length
    }

    /// Claims the next `count` bytes. Unless `count` is zero, the string must end on a byte's boundary.
    fn whole_bytes(&mut self, count: usize) -> &mut [u8] {
        let first = self.length / 8;
        self.length += 8 * count;
        &mut self.bytes[first..first + count]
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::{BitWriter, Bits, fit, pad_bits, text_bits};

    fn spelled(bytes: &[u8]) -> String {
        bytes.iter().map(|byte| format!("{byte:08b}")).collect()
    }

    #[test]
    fn copies_at_every_alignment() {
        let source = [0xa7, 0x1c, 0xe5, 0x39, 0x6b];
        for (at, from) in (0..=8).flat_map(|at| (0..=8).map(move |from| (at, from))) {
            for to in from..=40 {
                let mut bytes = vec![0x55; usize::div_ceil(at + to - from, 8)];
                let mut writer = BitWriter::new(&mut bytes, 0);
                writer.fill(true, at);
                writer.bits(Bits::new(&source, 40).slice(from, to).unwrap());
                let expected = "1".repeat(at) + &spelled(&source)[from..to];
                assert_eq!(spelled(&bytes), format!("{expected:0<width$}", width = 8 * bytes.len()));
            }
        }
    }

    #[test]
    fn a_wide_fit_and_a_pad_cross_bytes() {
        let mut bytes = [0; 12];
        let mut writer = BitWriter::new(&mut bytes, 3);
        writer.fit(0x8123_4567_89ab_cdef, 64);
        writer.pad(pad_bits(67, 32).unwrap());
        let bits = Bits::new(&bytes, 96);
        assert_eq!((bits.fit(3, 64), bits.fit(67, 29)), (Some(0x8123_4567_89ab_cdef), Some(1 << 28)));
        assert_eq!((bits.fit(96, 1), bits.fit(usize::MAX, 1), bits.fit(0, 65)), (None, None, None));
    }

    #[rstest]
    #[case(255.0, 8, Some(255))]
    #[case(256.0, 8, None)]
    #[case(-1.0, 8, None)]
    #[case(0.5, 8, None)]
    #[case(0.0, 200, None)]
    fn fits(#[case] number: f64, #[case] width: usize, #[case] expected: Option<u64>) {
        assert_eq!(fit(number, width), expected);
    }

    #[rstest]
    #[case("", &[0])]
    #[case("aé😀", &[3, 0x61, 0x81, 0x69, 0x87, 0xec, 0x00])]
    fn codes_text(#[case] text: &str, #[case] expected: &[u8]) {
        let mut bytes = vec![0; text_bits(text.chars()) / 8];
        BitWriter::new(&mut bytes, 0).text(text.chars());
        assert_eq!(bytes, expected);
        assert_eq!(Bits::new(expected, usize::MAX).text(0).as_deref(), Some(text));
    }

    #[rstest]
    #[case::cut_short(&[2, 0x61])]
    #[case::surrogate(&[1, 0x83, 0xb0, 0x00])]
    #[case::huge_count(&[0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f])]
    #[case::endless_count(&[0xff; 20])]
    #[case::count_that_wraps_to_zero(&[0x82, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0])]
    #[case::too_many_empty_groups(&[0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0])]
    fn refuses_malformed_text(#[case] bytes: &[u8]) {
        assert_eq!(Bits::new(bytes, usize::MAX).text(0), None);
    }
}
