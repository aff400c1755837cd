//! From any serde type to a script's value.

use pit_runtime::Local;
use serde::ser::{self, Serialize};

use super::collections::set_field;
use super::{Access, ConversionError, Converted, IntoValue, MAX_SERDE_DEPTH, Serde};

impl<T: Serialize> IntoValue for Serde<T> {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        self.0.serialize(ValueSerializer { access, depth: 0 })
    }
}

impl ser::Error for ConversionError {
    fn custom<T: std::fmt::Display>(message: T) -> ConversionError {
        ConversionError::new(message.to_string())
    }
}

pub(super) fn too_deep() -> ConversionError {
    ConversionError::new(format!("the value has a cycle, or nests past the limit of {MAX_SERDE_DEPTH} levels"))
}

struct ValueSerializer<'w, 'a, 's> {
    access: &'w mut Access<'a, 's>,
    depth: usize,
}

/// An array or a record that is being filled.
struct Compound<'w, 'a, 's> {
    serializer: ValueSerializer<'w, 'a, 's>,
    whole: Local<'s>,
    key: Local<'s>,
    variant: Option<&'static str>,
}

impl<'w, 'a, 's> ValueSerializer<'w, 'a, 's> {
    fn part(&mut self, value: &(impl Serialize + ?Sized)) -> Converted<Local<'s>> {
        if self.depth == MAX_SERDE_DEPTH {
            return Err(too_deep());
        }
        value.serialize(ValueSerializer { access: self.access, depth: self.depth + 1 })
    }

    fn tagged(&mut self, variant: &str, content: Local<'s>) -> Converted<Local<'s>> {
        let record = self.access.scope.record(1)?;
        self.access.scope.set_named(record, variant, content)?;
        Ok(record)
    }

    fn array(self, length: usize, variant: Option<&'static str>) -> Converted<Compound<'w, 'a, 's>> {
        Ok(Compound { whole: self.access.scope.array(length)?, serializer: self, key: Local::NULL, variant })
    }

    fn record(self, fields: usize, variant: Option<&'static str>) -> Converted<Compound<'w, 'a, 's>> {
        Ok(Compound { whole: self.access.scope.record(fields)?, serializer: self, key: Local::NULL, variant })
    }
}

impl<'s> Compound<'_, '_, 's> {
    fn element(&mut self, value: &(impl Serialize + ?Sized)) -> Converted<()> {
        let element =
            self.serializer.part(value).map_err(|error| error.under_index(self.whole.array_length().unwrap_or(0)))?;
        Ok(self.serializer.access.scope.push(self.whole, element)?)
    }

    fn value(&mut self, value: &(impl Serialize + ?Sized)) -> Converted<()> {
        let value =
            self.serializer.part(value).map_err(|error| error.under_key(self.key, self.serializer.access.scope))?;
        set_field(self.whole, self.key, value, self.serializer.access)
    }

    fn field(&mut self, name: &str, value: &(impl Serialize + ?Sized)) -> Converted<()> {
        self.key = self.serializer.access.scope.text(name)?;
        self.value(value)
    }

    fn finish(mut self) -> Converted<Local<'s>> {
        self.variant.map_or(Ok(self.whole), |variant| self.serializer.tagged(variant, self.whole))
    }
}

macro_rules! scalars {
    ($($method:ident $type:ty;)*) => {$(
        fn $method(self, value: $type) -> Converted<Local<'s>> {
            value.into_value(self.access)
        }
    )*};
}

impl<'w, 'a, 's> ser::Serializer for ValueSerializer<'w, 'a, 's> {
    type Ok = Local<'s>;
    type Error = ConversionError;
    type SerializeSeq = Compound<'w, 'a, 's>;
    type SerializeTuple = Compound<'w, 'a, 's>;
    type SerializeTupleStruct = Compound<'w, 'a, 's>;
    type SerializeTupleVariant = Compound<'w, 'a, 's>;
    type SerializeMap = Compound<'w, 'a, 's>;
    type SerializeStruct = Compound<'w, 'a, 's>;
    type SerializeStructVariant = Compound<'w, 'a, 's>;

    scalars! {
        serialize_bool bool; serialize_char char; serialize_str &str; serialize_f32 f32; serialize_f64 f64;
        serialize_i8 i8; serialize_i16 i16; serialize_i32 i32; serialize_i64 i64; serialize_i128 i128;
        serialize_u8 u8; serialize_u16 u16; serialize_u32 u32; serialize_u64 u64; serialize_u128 u128;
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Converted<Local<'s>> {
        Ok(self.access.scope.blob(bytes)?)
    }

    fn serialize_none(self) -> Converted<Local<'s>> {
        Ok(Local::NULL)
    }

    fn serialize_some<T: Serialize + ?Sized>(mut self, value: &T) -> Converted<Local<'s>> {
        self.part(value)
    }

    fn serialize_unit(self) -> Converted<Local<'s>> {
        Ok(Local::NULL)
    }

    fn serialize_unit_struct(self, _: &str) -> Converted<Local<'s>> {
        Ok(Local::NULL)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Converted<Local<'s>> {
        variant.into_value(self.access)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(mut self, _: &str, value: &T) -> Converted<Local<'s>> {
        self.part(value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        mut self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Converted<Local<'s>> {
        let content = self.part(value).map_err(|error| error.under(&format!(".{variant}")))?;
        self.tagged(variant, content)
    }

    fn serialize_seq(self, length: Option<usize>) -> Converted<Compound<'w, 'a, 's>> {
        self.array(length.unwrap_or(0), None)
    }

    fn serialize_tuple(self, length: usize) -> Converted<Compound<'w, 'a, 's>> {
        self.array(length, None)
    }

    fn serialize_tuple_struct(self, _: &str, length: usize) -> Converted<Compound<'w, 'a, 's>> {
        self.array(length, None)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Converted<Compound<'w, 'a, 's>> {
        self.array(length, Some(variant))
    }

    fn serialize_map(self, fields: Option<usize>) -> Converted<Compound<'w, 'a, 's>> {
        self.record(fields.unwrap_or(0), None)
    }

    fn serialize_struct(self, _: &str, fields: usize) -> Converted<Compound<'w, 'a, 's>> {
        self.record(fields, None)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        fields: usize,
    ) -> Converted<Compound<'w, 'a, 's>> {
        self.record(fields, Some(variant))
    }
}

/// serde has a trait for each kind of compound, and they differ only in the method that adds a part.
macro_rules! compounds {
    ($($trait:ident { $($methods:tt)* })*) => {$(
        impl<'s> ser::$trait for Compound<'_, '_, 's> {
            type Ok = Local<'s>;
            type Error = ConversionError;

            $($methods)*

            fn end(self) -> Converted<Local<'s>> {
                self.finish()
            }
        }
    )*};
}

macro_rules! adds {
    ($method:ident($($name:ident)?) by $add:ident) => {
        fn $method<T: Serialize + ?Sized>(&mut self, $($name: &'static str,)? value: &T) -> Converted<()> {
            self.$add($($name,)? value)
        }
    };
}

compounds! {
    SerializeSeq { adds!(serialize_element() by element); }
    SerializeTuple { adds!(serialize_element() by element); }
    SerializeTupleStruct { adds!(serialize_field() by element); }
    SerializeTupleVariant { adds!(serialize_field() by element); }
    SerializeStruct { adds!(serialize_field(name) by field); }
    SerializeStructVariant { adds!(serialize_field(name) by field); }
    SerializeMap {
        adds!(serialize_value() by value);

        fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Converted<()> {
            self.key = self.serializer.part(key)?;
            Ok(())
        }
    }
}
