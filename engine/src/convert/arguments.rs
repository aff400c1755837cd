//! The arguments of calls, in both directions.

use pit_runtime::Local;
use smallvec::SmallVec;

use super::{Access, Converted, FromValue, IntoValue};

pub type Arguments<'s> = SmallVec<[Local<'s>; 8]>;

/// Any number of arguments: the last parameter of a host function, or all the arguments of a call.
///
/// ```
/// use pit_engine::{Engine, Function, Rest};
///
/// let mut engine = Engine::new();
/// engine.register_fn("join", |glue: String, Rest(parts): Rest<String>| parts.join(&glue));
/// assert_eq!(engine.eval::<String>("join('-', 'a', 'b', 'c')")?, "a-b-c");
///
/// let count: Function = engine.eval("(...all) => length(all)")?;
/// assert_eq!(engine.call::<i32>(&count, Rest(vec![7; 20]))?, 20);
/// # Ok::<(), pit_engine::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rest<T>(pub Vec<T>);

/// The arguments of a call: `()`, a tuple of up to twelve [`IntoValue`]s, or [`Rest`].
pub trait IntoArguments {
    #[doc(hidden)]
    fn push_to<'s>(self, arguments: &mut Arguments<'s>, access: &mut Access<'_, 's>) -> Converted<()>;
}

/// A parameter of a host function.
pub trait FromArgument: Sized {
    fn from_argument(position: usize, access: &mut Access) -> Converted<Self>;
}

impl<T: FromValue> FromArgument for T {
    #[inline]
    fn from_argument(position: usize, access: &mut Access) -> Converted<T> {
        T::from_value(access.scope.argument(position), access)
            .map_err(|error| error.in_argument(position, access.scope))
    }
}

impl<T: FromValue> FromArgument for Rest<T> {
    fn from_argument(first: usize, access: &mut Access) -> Converted<Rest<T>> {
        (first..access.scope.argument_count())
            .map(|position| T::from_argument(position, access))
            .collect::<Converted<_>>()
            .map(Rest)
    }
}

#[inline]
fn push<'s>(argument: impl IntoValue, arguments: &mut Arguments<'s>, access: &mut Access<'_, 's>) -> Converted<()> {
    let value =
        argument.into_value(access).map_err(|error| error.about(format!("argument {}", arguments.len() + 1)))?;
    arguments.push(value);
    Ok(())
}

impl IntoArguments for () {
    #[inline]
    fn push_to<'s>(self, _: &mut Arguments<'s>, _: &mut Access<'_, 's>) -> Converted<()> {
        Ok(())
    }
}

impl<T: IntoValue> IntoArguments for Rest<T> {
    fn push_to<'s>(self, arguments: &mut Arguments<'s>, access: &mut Access<'_, 's>) -> Converted<()> {
        self.0.into_iter().try_for_each(|argument| push(argument, arguments, access))
    }
}

/// Calls a macro with the type parameters and positions of each length of tuple, after any that are given.
macro_rules! for_each_arity {
    ($callback:ident $($given:tt)*) => {
        $callback! {
            $($given)*
            (A 0)
            (A 0 B 1)
            (A 0 B 1 C 2)
            (A 0 B 1 C 2 D 3)
            (A 0 B 1 C 2 D 3 E 4)
            (A 0 B 1 C 2 D 3 E 4 F 5)
            (A 0 B 1 C 2 D 3 E 4 F 5 G 6)
            (A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7)
            (A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8)
            (A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9)
            (A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10)
            (A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11)
        }
    };
}
pub(crate) use for_each_arity;

macro_rules! tuples {
    ($(($($part:ident $index:tt)+))*) => {$(
        impl<$($part: IntoValue),+> IntoArguments for ($($part,)+) {
            #[inline]
            fn push_to<'s>(self, arguments: &mut Arguments<'s>, access: &mut Access<'_, 's>) -> Converted<()> {
                $(push(self.$index, arguments, access)?;)+
                Ok(())
            }
        }
    )*};
}

for_each_arity!(tuples);
