//! The arguments that several functions take: the name of a file, and the options of a read.

use pit_runtime::{Fault, FaultKind, Outcome, Type};

use crate::convert::FromValue;
use crate::decode::Mode;
use crate::isolate::Context;

/// Text is in memory up to this many times while it is read: as bytes, decoded, and in the heap.
pub(super) const COPIES_OF_INPUT: usize = 3;

/// The longest name of a file or a module, which is also the longest path that Linux takes.
const MAX_PATH_BYTES: usize = 4096;

/// An error shows this many characters of a name that may be very long.
const QUOTED_OF_LONG_NAME: usize = 40;

/// An argument that names a file. Its length is limited, since it is copied into paths and messages that the cap on
/// memory does not count.
pub(super) fn path_argument(cx: &mut Context, position: usize, kind: FaultKind) -> Outcome<String> {
    let path: String = cx.argument(position)?;
    if path.len() <= MAX_PATH_BYTES {
        return Ok(path);
    }
    let start: String = path.chars().take(QUOTED_OF_LONG_NAME).collect();
    let fault = Fault::new(kind, format!("the name {start:?}… is past the limit of {MAX_PATH_BYTES} bytes"));
    Err(fault.with_help("pass the name of a file here, and not its contents"))
}

/// The options of a read. Any other kind of value is ignored, such as the index that `array` gives its callback.
pub(super) fn read_mode(cx: &mut Context, position: usize) -> Outcome<Mode> {
    const EXACT: &str = "exact";
    let options = cx.scope.argument(position);
    if options.type_of() != Type::Record {
        return Ok(Mode::Clean);
    }
    for (key, _) in cx.scope.fields(options)? {
        let name = cx.scope.display(key)?;
        if name != EXACT {
            let help = match pit_linker::nearest(&name, [EXACT]) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the only option is `{EXACT}`"),
            };
            let shown: String = name.chars().take(QUOTED_OF_LONG_NAME).collect();
            return Err(Fault::new(FaultKind::Type, format!("a read has no option {shown:?}")).with_help(help));
        }
    }
    let key = cx.scope.text(EXACT)?;
    let value = cx.scope.get(options, key)?;
    let is_exact = Option::<bool>::from_value(value, &mut cx.access())
        .map_err(|error| error.under_key(key, cx.scope).in_argument(position, cx.scope))?;
    Ok(if is_exact == Some(true) { Mode::Exact } else { Mode::Clean })
}
