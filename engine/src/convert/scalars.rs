//! Conversions of values that have no parts.

use pit_runtime::Local;

use super::{Access, ConversionError, Converted, FromValue, IntoValue};

/// Every integer up to this size is a double.
const MAX_EXACT: i64 = 1 << 53;

/// Bytes that a script sees as a blob. A plain `Vec<u8>` would be an array of numbers.
///
/// ```
/// use pit_engine::{Bytes, Engine};
///
/// let mut engine = Engine::new();
/// engine.set_global("data", Bytes(b"hi".to_vec()))?;
/// assert_eq!(engine.eval::<(u32, String)>("[length(data), text(data)]")?, (16, "hi".to_owned()));
/// # Ok::<(), pit_engine::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bytes(pub Vec<u8>);

impl IntoValue for () {
    #[inline]
    fn into_value<'s>(self, _: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        Ok(Local::NULL)
    }
}

impl FromValue for () {
    #[inline]
    fn from_value<'s>(_: Local<'s>, _: &mut Access<'_, 's>) -> Converted<()> {
        Ok(())
    }
}

impl IntoValue for bool {
    #[inline]
    fn into_value<'s>(self, _: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        Ok(Local::logical(self))
    }
}

impl FromValue for bool {
    #[inline]
    fn from_value<'s>(value: Local<'s>, _: &mut Access<'_, 's>) -> Converted<bool> {
        value.as_logical().ok_or_else(|| ConversionError::expected("a logical", value))
    }
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl IntoValue for $integer {
            #[inline]
            fn into_value<'s>(self, _: &mut Access<'_, 's>) -> Converted<Local<'s>> {
                let exact = i64::try_from(self).ok().filter(|integer| (-MAX_EXACT..=MAX_EXACT).contains(integer));
                exact.map(|integer| Local::number(integer as f64)).ok_or_else(|| inexact(&self))
            }
        }

        impl FromValue for $integer {
            #[inline]
            fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<$integer> {
                let integer = value.as_exact_integer().and_then(|integer| <$integer>::try_from(integer).ok());
                integer.ok_or_else(|| not_integer(<$integer>::MIN as f64, <$integer>::MAX as f64, value, access))
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

#[cold]
fn inexact(integer: &dyn std::fmt::Display) -> ConversionError {
    ConversionError::out_of_range(format!("{integer} is past 2^53, where a script's numbers stop being exact"))
}

#[cold]
fn not_integer<'s>(least: f64, most: f64, value: Local<'s>, access: &mut Access<'_, 's>) -> ConversionError {
    if value.as_number().is_none() {
        return ConversionError::expected("an integer", value);
    }
    let bound = |bound: f64| match bound {
        _ if bound >= MAX_EXACT as f64 => "2^53".to_owned(),
        _ if bound <= -MAX_EXACT as f64 => "-2^53".to_owned(),
        _ => bound.to_string(),
    };
    let found = access.scope.display(value).unwrap_or_default();
    ConversionError::out_of_range(format!(
        "expected an integer from {} to {}, but found {found}",
        bound(least),
        bound(most)
    ))
}

impl IntoValue for f64 {
    #[inline]
    fn into_value<'s>(self, _: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        if self.is_finite() {
            Ok(Local::number(self))
        } else {
            Err(ConversionError::out_of_range(format!("a script has no number {self}")))
        }
    }
}

impl FromValue for f64 {
    #[inline]
    fn from_value<'s>(value: Local<'s>, _: &mut Access<'_, 's>) -> Converted<f64> {
        value.as_number().ok_or_else(|| ConversionError::expected("a number", value))
    }
}

impl IntoValue for f32 {
    #[inline]
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        f64::from(self).into_value(access)
    }
}

/// The nearest `f32`, which is what asking for one means.
impl FromValue for f32 {
    #[inline]
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<f32> {
        let number = f64::from_value(value, access)?;
        Some(number as f32)
            .filter(|near| near.is_finite())
            .ok_or_else(|| ConversionError::out_of_range(format!("{number:e} is too large for an f32")))
    }
}

impl IntoValue for &str {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        Ok(access.scope.text(self)?)
    }
}

impl IntoValue for &String {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        self.as_str().into_value(access)
    }
}

impl IntoValue for String {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        self.as_str().into_value(access)
    }
}

impl FromValue for String {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<String> {
        /// The heap counts the copy of a longer text itself. The 32 bytes below are about what the shortest allocation
        /// takes.
        const UNCOUNTED: usize = 1024;
        let text = access.scope.read_text(value)?.ok_or_else(|| ConversionError::expected("a text", value))?;
        access.scope.charge(text.len() / 64)?;
        access.charge_copy(text.len().min(UNCOUNTED) + 32)?;
        Ok(text)
    }
}

impl IntoValue for char {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        (*self.encode_utf8(&mut [0; 4])).into_value(access)
    }
}

impl FromValue for char {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<char> {
        String::from_value(value, access)?.parse().map_err(|_| ConversionError::new("expected a text of one character"))
    }
}

impl IntoValue for Bytes {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        Ok(access.scope.blob(&self.0)?)
    }
}

impl FromValue for Bytes {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Bytes> {
        let (_, bits) = access.scope.read_blob(value).ok_or_else(|| ConversionError::expected("a blob", value))?;
        if bits % 8 != 0 {
            return Err(ConversionError::out_of_range(format!(
                "expected a blob of whole bytes, but found one of {bits} bits"
            )));
        }
        access.charge_copy(bits / 8)?;
        Ok(Bytes(access.scope.read_blob(value).map(|(bytes, _)| bytes.to_vec()).unwrap_or_default()))
    }
}
