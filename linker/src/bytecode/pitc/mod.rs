//! Compiled files: a [`Unit`] as bytes. `docs/compiled-files.md` describes the format.
//!
//! Decoding only rebuilds the unit. Linking then proves that its indices are in range and that its code is sound.

mod read;
#[cfg(test)]
mod tests;
mod write;

use super::unit::Unit;
use crate::diagnostics::{Problem, ProblemKind, Span};

/// No UTF-8 text starts with the first byte. The last three bytes expose a transfer that rewrote line ends or dropped
/// zeros.
const MAGIC: [u8; 8] = *b"\x89pitc\r\n\0";

/// The part of [`MAGIC`] that tells what a file was meant to be.
const SIGNATURE_BYTES: usize = 5;

/// The version that is written, and the newest that is read.
const VERSION: u32 = 1;

/// The numbers that stand for the variants of the unit's enums. They are part of the format, and never change.
mod tag {
    pub const PROGRAM: u32 = 0;
    pub const MODULE: u32 = 1;
    pub const EVAL: u32 = 2;

    pub const NULL: u32 = 0;
    pub const FALSE: u32 = 1;
    pub const TRUE: u32 = 2;
    pub const NUMBER: u32 = 3;
    pub const TEXT: u32 = 4;
    pub const PATTERN: u32 = 5;

    pub const PARAMETER: u32 = 0;
    pub const THIS: u32 = 1;
    pub const VAR: u32 = 2;
    pub const DEF: u32 = 3;
    pub const FUNCTION: u32 = 4;
    pub const HIDDEN: u32 = 5;
}

/// Whether `bytes` are a compiled file, even a damaged file, and not source text.
pub fn is_compiled(bytes: &[u8]) -> bool {
    !bytes.is_empty() && bytes.iter().zip(&MAGIC[..SIGNATURE_BYTES]).all(|(found, expected)| found == expected)
}

/// The compiled file for `unit`. Equal units give equal bytes.
pub fn encode(unit: &Unit) -> Vec<u8> {
    seal(&write::unit(unit))
}

/// The unit in a compiled file. Any bytes are safe to pass, and the memory used is in proportion to their number.
pub fn decode(bytes: &[u8]) -> Result<Unit, Problem> {
    read::unit(unseal(bytes)?)
}

/// Puts the header before `payload`, and the checksum after it.
fn seal(payload: &[u8]) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes(), &(payload.len() as u64).to_le_bytes(), payload].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// Checks the header and the checksum, and gives what lies between them.
fn unseal(bytes: &[u8]) -> Result<&[u8], Problem> {
    let truncated = || refusal("the compiled file is truncated");
    let altered = |sign: &str| refusal(format!("the compiled file has been altered: {sign}"));
    if !is_compiled(bytes) {
        return Err(refusal("this is not a compiled ƿit file"));
    }
    let (magic, rest) = bytes.split_first_chunk().ok_or_else(truncated)?;
    if *magic != MAGIC {
        return Err(altered("its header is damaged, perhaps by being copied as text"));
    }
    // The version comes first, since a later version may change everything after it.
    let (version, rest) = rest.split_first_chunk().ok_or_else(truncated)?;
    match u32::from_le_bytes(*version) {
        VERSION => {}
        0 => return Err(altered("there is no format version 0")),
        version => {
            let message =
                format!("the compiled file has the newer format version {version}, and this pit reads {VERSION}");
            return Err(refusal(message).with_help("upgrade pit, or compile the program again from its source"));
        }
    }
    let (length, rest) = rest.split_first_chunk().ok_or_else(truncated)?;
    let (payload, checksum) = rest.split_last_chunk().ok_or_else(truncated)?;
    let length = u64::from_le_bytes(*length);
    if (payload.len() as u64) < length {
        return Err(truncated());
    }
    if (payload.len() as u64) > length {
        return Err(altered("it is longer than its header says"));
    }
    if crc32fast::hash(&bytes[..bytes.len() - checksum.len()]) != u32::from_le_bytes(*checksum) {
        return Err(altered("its checksum does not match"));
    }
    Ok(payload)
}

fn refusal(message: impl Into<String>) -> Problem {
    Problem::new(Span::default(), message)
        .of_kind(ProblemKind::Malformed)
        .with_help("compile the program again from its source")
}
