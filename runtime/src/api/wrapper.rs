//! The one conversion that the engine cannot write in safe code.

/// Declares a struct with one field, and a private `from_mut` that views a value of the field's type as the struct.
///
/// With it, the engine's public type can wrap its core, and the core can still lend that public type to a host function.
#[macro_export]
macro_rules! transparent_wrapper {
    ($(#[doc = $doc:literal])* pub struct $wrapper:ident { $field:ident: $inner:ty $(,)? }) => {
        $(#[doc = $doc])*
        #[repr(transparent)]
        pub struct $wrapper {
            $field: $inner,
        }

        impl $wrapper {
            #[inline(always)]
            fn from_mut(inner: &mut $inner) -> &mut $wrapper {
                // SAFETY: the struct is transparent, so it has the layout of its only field.
                unsafe { &mut *::std::ptr::from_mut(inner).cast() }
            }
        }
    };
}
