//! From a script's value to any serde type.

use pit_runtime::{Local, Type};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Visitor};

use super::collections::{numeric_key, require_length};
use super::serialize::too_deep;
use super::{Access, Bytes, ConversionError, Converted, FromValue, MAX_SERDE_DEPTH, Serde};

/// What each part is taken to cost, since the type that is built from it is not known.
const PART_BYTES: usize = 48;

impl<T: DeserializeOwned> FromValue for Serde<T> {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Serde<T>> {
        T::deserialize(ValueDeserializer { access, value, depth: 0, is_key: false }).map(Serde)
    }
}

impl de::Error for ConversionError {
    fn custom<T: std::fmt::Display>(message: T) -> ConversionError {
        ConversionError::new(message.to_string())
    }
}

struct ValueDeserializer<'r, 'a, 's> {
    access: &'r mut Access<'a, 's>,
    value: Local<'s>,
    depth: usize,
    /// Whether `value` is the key of a field. A key is always a text, even where it stands for a number.
    is_key: bool,
}

impl<'a, 's> ValueDeserializer<'_, 'a, 's> {
    fn part(&mut self, value: Local<'s>, is_key: bool) -> Converted<ValueDeserializer<'_, 'a, 's>> {
        if self.depth == MAX_SERDE_DEPTH {
            return Err(too_deep());
        }
        self.access.charge_copy(PART_BYTES)?;
        Ok(ValueDeserializer { access: self.access, value, depth: self.depth + 1, is_key })
    }

    fn number<T: FromValue>(self) -> Converted<T> {
        let value = if self.is_key { numeric_key(self.value, self.access)? } else { self.value };
        T::from_value(value, self.access)
    }
}

macro_rules! numbers {
    ($($method:ident $visit:ident;)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
            visitor.$visit(self.number()?)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for ValueDeserializer<'_, '_, '_> {
    type Error = ConversionError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        let value = self.value;
        match value.type_of() {
            Type::Null => visitor.visit_unit(),
            Type::Logical => visitor.visit_bool(bool::from_value(value, self.access)?),
            Type::Number => match value.as_exact_integer() {
                Some(integer @ 0..) => visitor.visit_u64(integer.unsigned_abs()),
                Some(integer) => visitor.visit_i64(integer),
                None => visitor.visit_f64(self.number()?),
            },
            Type::Text => visitor.visit_string(String::from_value(value, self.access)?),
            Type::Blob => visitor.visit_byte_buf(Bytes::from_value(value, self.access)?.0),
            Type::Array => {
                let mut elements = Elements { parent: self, next: 0 };
                let read = visitor.visit_seq(&mut elements)?;
                require_length(value, elements.next).map(|()| read)
            }
            Type::Record => {
                let fields = self.access.scope.fields(value)?.into_iter();
                visitor.visit_map(Fields { parent: self, fields, current: (Local::NULL, Local::NULL) })
            }
            _ => Err(ConversionError::expected("data", value)),
        }
    }

    numbers! {
        deserialize_i8 visit_i8; deserialize_i16 visit_i16; deserialize_i32 visit_i32; deserialize_i64 visit_i64;
        deserialize_u8 visit_u8; deserialize_u16 visit_u16; deserialize_u32 visit_u32; deserialize_u64 visit_u64;
        deserialize_i128 visit_i128; deserialize_u128 visit_u128; deserialize_f32 visit_f32; deserialize_f64 visit_f64;
    }

    fn deserialize_option<V: Visitor<'de>>(mut self, visitor: V) -> Converted<V::Value> {
        if self.value.is_null() {
            visitor.visit_none()
        } else {
            visitor.visit_some(self.part(self.value, self.is_key)?)
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(mut self, _: &str, visitor: V) -> Converted<V::Value> {
        visitor.visit_newtype_struct(self.part(self.value, self.is_key)?)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Converted<V::Value> {
        let (tag, content) = match self.access.scope.fields(self.value)?[..] {
            [only] => only,
            _ if self.value.type_of() == Type::Text => (self.value, Local::NULL),
            _ => return Err(ConversionError::expected("a variant: a text, or a record of one field", self.value)),
        };
        visitor.visit_enum(Variant { parent: self, tag, content })
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        bool char str string bytes byte_buf unit unit_struct seq tuple tuple_struct map struct identifier
    }
}

struct Elements<'r, 'a, 's> {
    parent: ValueDeserializer<'r, 'a, 's>,
    next: usize,
}

impl<'de> de::SeqAccess<'de> for Elements<'_, '_, '_> {
    type Error = ConversionError;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Converted<Option<S::Value>> {
        let (array, index) = (self.parent.value, self.next);
        if Some(index) == array.array_length() {
            return Ok(None);
        }
        self.next += 1;
        seed.deserialize(self.parent.part(array.element(index), false)?)
            .map(Some)
            .map_err(|error| error.under_index(index))
    }
}

struct Fields<'r, 'a, 's> {
    parent: ValueDeserializer<'r, 'a, 's>,
    fields: std::vec::IntoIter<(Local<'s>, Local<'s>)>,
    current: (Local<'s>, Local<'s>),
}

impl<'de> de::MapAccess<'de> for Fields<'_, '_, '_> {
    type Error = ConversionError;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Converted<Option<S::Value>> {
        let Some(field) = self.fields.next() else { return Ok(None) };
        self.current = field;
        seed.deserialize(self.parent.part(field.0, true)?).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Converted<S::Value> {
        let (key, value) = self.current;
        seed.deserialize(self.parent.part(value, false)?)
            .map_err(|error| error.under_key(key, self.parent.access.scope))
    }
}

struct Variant<'r, 'a, 's> {
    parent: ValueDeserializer<'r, 'a, 's>,
    tag: Local<'s>,
    content: Local<'s>,
}

impl<'a, 's> Variant<'_, 'a, 's> {
    fn read<T>(mut self, read: impl FnOnce(ValueDeserializer<'_, 'a, 's>) -> Converted<T>) -> Converted<T> {
        read(self.parent.part(self.content, false)?)
            .map_err(|error| error.under_key(self.tag, self.parent.access.scope))
    }
}

impl<'de> de::EnumAccess<'de> for Variant<'_, '_, '_> {
    type Error = ConversionError;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(mut self, seed: S) -> Converted<(S::Value, Self)> {
        Ok((seed.deserialize(self.parent.part(self.tag, false)?)?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_, '_, '_> {
    type Error = ConversionError;

    fn unit_variant(self) -> Converted<()> {
        self.read(|content| de::Deserialize::deserialize(content))
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Converted<S::Value> {
        self.read(|content| seed.deserialize(content))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Converted<V::Value> {
        self.read(|content| de::Deserializer::deserialize_any(content, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(self, _: &[&str], visitor: V) -> Converted<V::Value> {
        self.tuple_variant(0, visitor)
    }
}
