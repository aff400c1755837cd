//! Origins: the texts that identify files, and say where their `use` starts from.
//!
//! A name shows every byte that is not UTF-8 as U+FFFD, so two files can have one name. An origin puts the byte's value
//! after each U+FFFD. It therefore belongs to one path only, and gives that path back.

use std::char::REPLACEMENT_CHARACTER as ESCAPE;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) fn origin_of(path: &Path) -> Arc<str> {
    fn escape(bytes: &[u8], origin: &mut String) {
        for byte in bytes {
            let _ = write!(origin, "{ESCAPE}{byte:02X}");
        }
    }
    let mut origin = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                ESCAPE => escape(ESCAPE.to_string().as_bytes(), &mut origin),
                _ => origin.push(character),
            }
        }
        escape(chunk.invalid(), &mut origin);
    }
    origin.into()
}

pub(crate) fn path_of(origin: &str) -> PathBuf {
    let mut parts = origin.split(ESCAPE);
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for (digits, rest) in parts.filter_map(|part| part.split_at_checked(2)) {
        bytes.extend(u8::from_str_radix(digits, 16));
        bytes.extend_from_slice(rest.as_bytes());
    }
    #[cfg(unix)]
    return <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into();
    #[cfg(not(unix))]
    String::from_utf8_lossy(&bytes).into_owned().into()
}
