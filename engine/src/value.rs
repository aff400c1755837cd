//! Handles to values that stay in the engine.

use pit_runtime::{Handle, HandleScope, Local, Outcome, Type};

/// A handle to any value of a script. It keeps the value alive, and is cheap to clone.
///
/// It means something only to the engine that gave it out: using it with another is an error.
///
/// ```
/// use pit_engine::{Engine, Value};
///
/// let mut engine = Engine::new();
/// let player: Value = engine.eval("({name: 'Ada', score: 1})")?;
/// engine.set_field(&player, "score", 2)?;
/// assert_eq!(engine.get_field::<u32>(&player, "score")?, 2);
/// assert_eq!(engine.display(&player)?, r#"{name: "Ada", score: 2}"#);
/// # Ok::<(), pit_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Value(pub(crate) Handle);

/// A handle to a function, for [`Engine::call`](crate::Engine::call). All that holds for a [`Value`] holds for it.
#[derive(Clone, Debug)]
pub struct Function(pub(crate) Value);

impl From<Function> for Value {
    fn from(function: Function) -> Value {
        function.0
    }
}

/// The value behind a handle that is known to belong to this isolate.
pub(crate) fn local_of<'s>(scope: &HandleScope<'s>, handle: &Handle) -> Local<'s> {
    scope.open(handle).unwrap_or(Local::NULL)
}

/// Describes a value in a few words, however large it is.
pub(crate) fn brief<'s>(scope: &mut HandleScope<'s>, value: Local<'s>) -> Outcome<String> {
    /// A longer text is cut.
    const LONGEST: usize = 32;
    Ok(match (value.type_of(), value.array_length()) {
        (_, Some(length)) => format!("<array of {length}>"),
        (Type::Record, _) => "<record>".to_owned(),
        (Type::Text, _) => {
            let mut start = String::new();
            for position in 0..=LONGEST {
                let character = scope.get(value, Local::number(position as f64))?;
                match scope.read_text(character)? {
                    Some(_) if position == LONGEST => start.push('…'),
                    Some(character) => start.push_str(&character),
                    None => break,
                }
            }
            format!("{start:?}")
        }
        _ => scope.display(value)?,
    })
}
