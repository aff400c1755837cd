//! Addresses. They are opaque: only the [`ActorSystem`](super::ActorSystem) knows where an address leads.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use pit_runtime::Local;

use crate::convert::{Access, ConversionError, Converted, FromValue, IntoValue};

/// An address. No two actors of a process ever have the same address, even in different engines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ActorId(pub u64);

impl ActorId {
    pub fn fresh() -> ActorId {
        static LAST: AtomicU64 = AtomicU64::new(0);
        ActorId(LAST.fetch_add(1, Relaxed) + 1)
    }
}

/// The address of an actor. It can be sent in messages, and stays harmless after the actor has stopped.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Address(pub(crate) ActorId);

impl IntoValue for &Address {
    fn into_value<'s>(self, _: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        Ok(Local::actor(self.0.0))
    }
}

impl IntoValue for Address {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        (&self).into_value(access)
    }
}

impl FromValue for Address {
    fn from_value<'s>(value: Local<'s>, _: &mut Access<'_, 's>) -> Converted<Address> {
        value
            .as_actor()
            .map(|id| Address(ActorId(id)))
            .ok_or_else(|| ConversionError::expected("an actor's address", value))
    }
}
