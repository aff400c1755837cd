//! Conversions of handles, which leave the value in the heap.

use pit_runtime::{Local, Type};

use super::{Access, ConversionError, Converted, FromValue, IntoValue};
use crate::value::{Function, Value};

impl FromValue for Value {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Value> {
        /// A handle, and its entry in the engine's table.
        const HANDLE_BYTES: usize = 64;
        access.charge_copy(HANDLE_BYTES)?;
        Ok(Value(access.scope.keep(value)))
    }
}

impl FromValue for Function {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Function> {
        if value.type_of() != Type::Function {
            return Err(ConversionError::expected("a function", value));
        }
        Value::from_value(value, access).map(Function)
    }
}

impl IntoValue for &Value {
    #[inline]
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        access.scope.open(&self.0).ok_or_else(|| ConversionError::new("this handle belongs to another engine"))
    }
}

impl IntoValue for Value {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        (&self).into_value(access)
    }
}

impl IntoValue for &Function {
    #[inline]
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        (&self.0).into_value(access)
    }
}

impl IntoValue for Function {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        self.0.into_value(access)
    }
}
