//! Conversions of options, lists, tuples and maps.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};

use pit_runtime::{Local, Type};

use super::{Access, ConversionError, Converted, FromValue, IntoValue};

impl<T: IntoValue> IntoValue for Option<T> {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        self.map_or(Ok(Local::NULL), |value| value.into_value(access))
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Option<T>> {
        if value.is_null() { Ok(None) } else { T::from_value(value, access).map(Some) }
    }
}

fn array_of<'s>(
    elements: impl ExactSizeIterator<Item: IntoValue>,
    access: &mut Access<'_, 's>,
) -> Converted<Local<'s>> {
    let array = access.scope.array(elements.len())?;
    for (index, element) in elements.enumerate() {
        let element = element.into_value(access).map_err(|error| error.under_index(index))?;
        access.scope.push(array, element)?;
    }
    Ok(array)
}

impl<T: IntoValue> IntoValue for Vec<T> {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        array_of(self.into_iter(), access)
    }
}

impl<T: IntoValue, const N: usize> IntoValue for [T; N] {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        array_of(self.into_iter(), access)
    }
}

impl<T: IntoValue + Clone> IntoValue for &[T] {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        array_of(self.iter().cloned(), access)
    }
}

fn element<'s, T: FromValue>(array: Local<'s>, index: usize, access: &mut Access<'_, 's>) -> Converted<T> {
    access.charge_copy(0)?;
    T::from_value(array.element(index), access).map_err(|error| error.under_index(index))
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Vec<T>> {
        let length = value.array_length().ok_or_else(|| ConversionError::expected("an array", value))?;
        access.charge_copy(length.saturating_mul(size_of::<T>()))?;
        let mut elements = Vec::with_capacity(length);
        for index in 0..length {
            elements.push(element(value, index, access)?);
        }
        Ok(elements)
    }
}

pub(super) fn require_length(value: Local, wanted: usize) -> Converted<()> {
    match value.array_length() {
        Some(length) if length == wanted => Ok(()),
        Some(length) => {
            Err(ConversionError::new(format!("expected an array of {wanted} elements, but found one of {length}")))
        }
        None => Err(ConversionError::expected("an array", value)),
    }
}

impl<T: FromValue, const N: usize> FromValue for [T; N] {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<[T; N]> {
        require_length(value, N)?;
        Vec::from_value(value, access)?.try_into().map_err(|_| ConversionError::expected("an array", value))
    }
}

macro_rules! tuples {
    ($(($($part:ident $index:tt)+))*) => {$(
        impl<$($part: IntoValue),+> IntoValue for ($($part,)+) {
            fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
                let parts = [$(self.$index.into_value(access).map_err(|error| error.under_index($index))?),+];
                let array = access.scope.array(parts.len())?;
                parts.into_iter().try_for_each(|part| access.scope.push(array, part))?;
                Ok(array)
            }
        }

        impl<$($part: FromValue),+> FromValue for ($($part,)+) {
            fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Self> {
                require_length(value, [$($index),+].len())?;
                Ok(($(element::<$part>(value, $index, access)?,)+))
            }
        }
    )*};
}

super::arguments::for_each_arity!(tuples);

fn record_of<'s>(
    fields: impl ExactSizeIterator<Item = (impl IntoValue, impl IntoValue)>,
    access: &mut Access<'_, 's>,
) -> Converted<Local<'s>> {
    let record = access.scope.record(fields.len())?;
    for (key, value) in fields {
        let key = key.into_value(access)?;
        let value = value.into_value(access).map_err(|error| error.under_key(key, access.scope))?;
        set_field(record, key, value, access)?;
    }
    Ok(record)
}

pub(super) fn set_field<'s>(
    record: Local<'s>,
    key: Local<'s>,
    value: Local<'s>,
    access: &mut Access<'_, 's>,
) -> Converted<()> {
    if !matches!(key.type_of(), Type::Text | Type::Number) {
        return Err(ConversionError::expected("a text or a number as a key", key));
    }
    Ok(access.scope.set(record, key, value)?)
}

/// The number that a key spells, or else the key itself. A record lists even its numeric keys as texts.
pub(super) fn numeric_key<'s>(key: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
    let text = String::from_value(key, access)?;
    let number = text.parse().map(Local::number).unwrap_or(key);
    Ok(if access.scope.display(number)? == text && !number.is_null() { number } else { key })
}

fn fields_of<'s, K: FromValue, V: FromValue, M: FromIterator<(K, V)>>(
    record: Local<'s>,
    access: &mut Access<'_, 's>,
) -> Converted<M> {
    if record.type_of() != Type::Record {
        return Err(ConversionError::expected("a record", record));
    }
    let fields = access.scope.fields(record)?.into_iter().map(|(key, value)| {
        access.charge_copy(2 * size_of::<(K, V)>())?;
        let converted = K::from_value(key, access).or_else(|_| K::from_value(numeric_key(key, access)?, access));
        converted
            .and_then(|key| Ok((key, V::from_value(value, access)?)))
            .map_err(|error| error.under_key(key, access.scope))
    });
    fields.collect()
}

impl<K: IntoValue, V: IntoValue, S> IntoValue for HashMap<K, V, S> {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        record_of(self.into_iter(), access)
    }
}

impl<K: IntoValue, V: IntoValue> IntoValue for BTreeMap<K, V> {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        record_of(self.into_iter(), access)
    }
}

impl<K: FromValue + Eq + Hash, V: FromValue, S: BuildHasher + Default> FromValue for HashMap<K, V, S> {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Self> {
        fields_of(value, access)
    }
}

impl<K: FromValue + Ord, V: FromValue> FromValue for BTreeMap<K, V> {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Self> {
        fields_of(value, access)
    }
}
