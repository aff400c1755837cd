//! The `blob` module. A blob is written until it is stone, and read after.

use std::ops::{Range, RangeInclusive};

use super::unsuitable;
use crate::fault::{Fault, Outcome};
use crate::heap::{Blob, Heap, Value};
use crate::heapless::bits::{self, BitWriter, Bits, MAX_FIT_BITS};
use crate::heapless::number::dec64;
use crate::heapless::number::print::NumberBuffer;
use crate::native::{Arguments, Native};

/// The functions of the module. Each gets its arguments together with its name, for its errors.
macro_rules! functions {
    ($($name:ident),+) => {
        [$(Native::plain(stringify!($name), |heap, arguments| {
            $name(heap, TypedArguments { function: concat!("blob.", stringify!($name)), arguments })
        })),+]
    };
}

static FUNCTIONS: [Native; 12] = functions![
    make,
    write_bit,
    write_fit,
    write_blob,
    write_dec64,
    write_text,
    write_pad,
    read_logical,
    read_fit,
    read_blob,
    read_dec64,
    read_text
];

const DEC64_BITS: usize = 64;

/// What it costs to turn a number into decimal digits, or back.
const DEC64_FUEL: usize = 8;

pub(super) fn module(heap: &mut Heap) -> Outcome<Value> {
    super::module_of(heap, &FUNCTIONS, &[])
}

/// The arguments of a call, read by their type.
#[derive(Clone, Copy)]
struct TypedArguments<'a> {
    function: &'static str,
    arguments: Arguments<'a>,
}

impl TypedArguments<'_> {
    #[inline]
    fn typed<T>(self, position: usize, wanted: &str, read: impl Fn(Value) -> Option<T>) -> Outcome<T> {
        let value = self.arguments.get(position);
        read(value).ok_or_else(|| unsuitable(self.function, wanted, position, value))
    }

    #[inline]
    fn blob(self, position: usize) -> Outcome<Blob> {
        self.typed(position, "a blob", Value::as_blob)
    }

    #[inline]
    fn readable(self) -> Outcome<Blob> {
        let blob = self.blob(0)?;
        if Value::from(blob).is_stone() {
            return Ok(blob);
        }
        Err(Fault::wrong_type(format!("`{}` cannot read a blob that is not stone", self.function))
            .with_help("call `stone(b)` once it is written")
            .at(0, blob.into()))
    }

    /// A number that `read` accepts.
    #[inline]
    fn number<T>(self, position: usize, wanted: &str, read: impl Fn(f64) -> Option<T>) -> Outcome<T> {
        let number = self.typed(position, wanted, Value::as_number)?;
        read(number).ok_or_else(|| {
            let message = format!("`{}` needs {wanted}, but got {}", self.function, NumberBuffer::new().print(number));
            Fault::range(message).at(position, number.into())
        })
    }

    #[inline]
    fn count(self, position: usize, wanted: &str, allowed: RangeInclusive<usize>) -> Outcome<usize> {
        self.number(position, wanted, |number| Value::number(number).as_index().filter(|count| allowed.contains(count)))
    }

    #[inline]
    fn bit(self, position: usize) -> Outcome<bool> {
        let logical = self.arguments.get(position).as_logical();
        logical.map_or_else(|| Ok(self.count(position, "a logical, 0 or 1", 0..=1)? == 1), Ok)
    }

    #[inline]
    fn width(self) -> Outcome<usize> {
        self.count(2, "a width of 0 to 64 bits", 0..=MAX_FIT_BITS)
    }

    /// A bit position to read at. A negative position becomes `usize::MAX`, which is out of range for every blob.
    #[inline]
    fn bit_position(self, position: usize) -> Outcome<usize> {
        let bit = self.number(position, "an integer position", |number| Value::number(number).as_integer())?;
        Ok(usize::try_from(bit).unwrap_or(usize::MAX))
    }

    /// The bits from the second argument to the third, if they are all in `blob`.
    fn range(self, blob: Blob) -> Outcome<Option<Range<usize>>> {
        let bit_position = |position, default| {
            self.arguments.get(position).non_null().map_or(Ok(default), |_| self.bit_position(position))
        };
        let (from, to) = (bit_position(1, 0)?, bit_position(2, blob.bits())?);
        Ok((from <= to && to <= blob.bits()).then_some(from..to))
    }
}

#[inline]
fn bits_of(heap: &Heap, blob: Blob) -> Bits<'_> {
    Bits::new(heap.blob_bytes(blob), blob.bits())
}

/// Lengthens a blob by `count` bits, which `write` fills.
///
/// A call may be set back at any charge or allocation, so neither may come after the blob is changed.
#[inline]
fn append(heap: &mut Heap, blob: Blob, count: usize, write: impl FnOnce(&mut BitWriter)) -> Outcome<Value> {
    if Value::from(blob).is_stone() {
        return Err(Fault::stone(blob.into()));
    }
    heap.charge_bytes(count / 8)?;
    let length = blob.bits();
    write(&mut BitWriter::new(heap.extend_blob(blob, count)?, length));
    Ok(Value::NULL)
}

/// A copy of some bytes of a blob. It does not borrow the heap, so the caller can change the heap while it reads them.
pub(super) fn copy_bytes(heap: &mut Heap, blob: Blob, range: Range<usize>) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    heap.charge_bytes(range.len())?;
    heap.make_room(&mut bytes, range.len())?;
    bytes.extend_from_slice(&heap.blob_bytes(blob)[range]);
    Ok(bytes)
}

fn append_range(heap: &mut Heap, target: Blob, source: Blob, range: Range<usize>) -> Outcome<Value> {
    let bytes = copy_bytes(heap, source, range.start / 8..range.end.div_ceil(8))?;
    let from = range.start % 8;
    let bits = Bits::new(&bytes, usize::MAX).slice(from, from + range.len()).expect("the bytes cover the range");
    append(heap, target, range.len(), |writer| writer.bits(bits))
}

fn copy_range(heap: &mut Heap, source: Blob, range: Range<usize>) -> Outcome<Value> {
    let copy = heap.new_blob(range.len())?;
    append_range(heap, copy, source, range)?;
    Ok(copy.into())
}

fn make(heap: &mut Heap, call: TypedArguments) -> Outcome<Value> {
    let [first, second] = call.arguments.first();
    if let Some(source) = first.as_blob() {
        let outside = || Fault::range(format!("`blob.make` needs a range within the blob's {} bits", source.bits()));
        return copy_range(heap, source, call.range(source)?.ok_or_else(outside)?);
    }
    let count = first.non_null().map_or(Ok(0), |_| call.count(0, "a count of bits or a blob", 0..=usize::MAX))?;
    let fill = second.non_null().map(|_| call.bit(1)).transpose()?;
    let blob = heap.new_blob(count)?;
    if let Some(bit) = fill {
        append(heap, blob, count, |writer| writer.fill(bit, count))?;
    }
    Ok(blob.into())
}

fn write_bit(heap: &mut Heap, call: TypedArguments) -> Outcome<Value> {
    let (blob, bit) = (call.blob(0)?, call.bit(1)?);
    append(heap, blob, 1, |writer| writer.fit(bit.into(), 1))
}

fn write_fit(heap: &mut Heap, call: TypedArguments) -> Outcome<Value> {
    let (blob, width) = (call.blob(0)?, call.width()?);
    let fit = call.number(1, "an integer from 0 up that fits the width", |number| bits::fit(number, width))?;
    append(heap, blob, width, |writer| writer.fit(fit, width))
}

fn write_blob(heap: &mut Heap, call: TypedArguments) -> Outcome<Value> {
    let (target, source) = (call.blob(0)?, call.blob(1)?);
    append_range(heap, target, source, 0..source.bits())
}

fn write_dec64(heap: &mut Heap, call: TypedArguments) -> Outcome<Value> {
    heap.charge(DEC64_FUEL)?;
    let (blob, word) = (call.blob(0)?, call.number(1, "a number within the range of DEC64", dec64::encode)?);
    append(heap, blob, DEC64_BITS, |writer| writer.fit(word, DEC64_BITS))
}

fn write_text(heap: &mut Heap, call: TypedArguments) -> Outcome<Value> {
    let (blob, text) = (call.blob(0)?, heap.flatten(call.typed(1, "a text", Value::as_any_text)?)?);
    heap.charge(text.len())?;
    let characters = text.units().chars();
    append(heap, blob, bits::text_bits(characters.clone()), |writer| writer.text(characters))
}

fn write_pad(heap: &mut Heap, call: TypedArguments) -> Outcome<Value> {
    let blob = call.blob(0)?;
    let count =
        call.number(1, "a block size from 1 up", |size| bits::pad_bits(blob.bits(), Value::number(size).as_index()?))?;
    append(heap, blob, count, |writer| writer.pad(count))
}

fn read_logical(heap: &mut Heap, call: TypedArguments) -> Outcome<Value> {
    Ok(bits_of(heap, call.readable()?).fit(call.bit_position(1)?, 1).map(|bit| bit == 1).into())
}

fn read_fit(heap: &mut Heap, call: TypedArguments) -> Outcome<Value> {
    Ok(bits_of(heap, call.readable()?).fit(call.bit_position(1)?, call.width()?).map(|fit| fit as f64).into())
}

fn read_blob(heap: &mut Heap, call: TypedArguments) -> Outcome<Value> {
    let source = call.readable()?;
    call.range(source)?.map_or(Ok(Value::NULL), |range| copy_range(heap, source, range))
}

fn read_dec64(heap: &mut Heap, call: TypedArguments) -> Outcome<Value> {
    heap.charge(DEC64_FUEL)?;
    Ok(bits_of(heap, call.readable()?).fit(call.bit_position(1)?, DEC64_BITS).and_then(dec64::decode).into())
}

fn read_text(heap: &mut Heap, call: TypedArguments) -> Outcome<Value> {
    let (blob, at) = (call.readable()?, call.bit_position(1)?);
    let Some(count) = bits_of(heap, blob).text_length(at) else { return Ok(Value::NULL) };
    heap.charge(count)?;
    heap.reserve_scratch(count * size_of::<char>())?;
    Ok(bits_of(heap, blob).text(at).map(|text| heap.new_text(&text)).transpose()?.into())
}
