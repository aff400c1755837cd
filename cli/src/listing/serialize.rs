//! Streams JSON to its output, because a tree of values would take many times the memory of its text.

use std::io::{self, Write};

use pit_linker::escape;
use serde::{Serialize, Serializer};
use serde_json::ser::Formatter;

/// An object with these fields, in this order.
macro_rules! object {
    ($($(#[$attribute:meta])* $key:ident: $value:expr),+ $(,)?) => {{
        // Each key also names the type parameter of its field.
        #[allow(non_camel_case_types, non_snake_case)]
        let object = {
            #[derive(serde::Serialize)]
            struct Object<$($key),+> {
                $($(#[$attribute])* $key: $key),+
            }
            Object { $($key: $value),+ }
        };
        object
    }};
}
pub(super) use object;

/// An array whose elements are made one at a time, as they are written.
pub struct Array<I>(pub I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Array<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

/// Writes `value` without spaces. Control characters and the `special` ones become `\u` escapes.
pub fn write(out: &mut impl Write, value: impl Serialize, special: &[char]) -> io::Result<()> {
    Ok(value.serialize(&mut serde_json::Serializer::with_formatter(out, Escaping(special)))?)
}

/// Escapes every control character and the given characters. JSON itself requires that only below U+0020.
struct Escaping<'a>(&'a [char]);

impl Formatter for Escaping<'_> {
    fn write_string_fragment<W: Write + ?Sized>(&mut self, out: &mut W, text: &str) -> io::Result<()> {
        let mut written = 0;
        for (start, found) in text.match_indices(|c| escape::is_control(c) || self.0.contains(&c)) {
            out.write_all(&text.as_bytes()[written..start])?;
            found.encode_utf16().try_for_each(|unit| write!(out, "\\u{unit:04x}"))?;
            written = start + found.len();
        }
        out.write_all(&text.as_bytes()[written..])
    }
}
