//! The part of an isolate that a function can use while a script calls it.

use pit_runtime::{Fault, FunctionKind, HandleScope, Local, Outcome, Reply};

use super::{CacheKey, CallStatus, Callable, Global, Isolate, Realm};
use crate::convert::{Access, FromArgument, FromValue};
use crate::value::local_of;

/// The heap and the realm, for as long as no collection can happen.
pub struct Context<'a, 's> {
    pub(crate) scope: &'a mut HandleScope<'s>,
    pub(crate) realm: &'a mut Realm,
}

impl Isolate {
    /// Gives `work` the heap, within a call from the host.
    #[inline]
    pub(crate) fn with_context<T>(&mut self, work: impl for<'s> FnOnce(&mut Context<'_, 's>) -> T) -> T {
        self.realm.conversions.uncounted = 0;
        self.machine.scope(|scope| work(&mut Context { scope, realm: &mut self.realm }))
    }
}

impl<'s> Context<'_, 's> {
    /// The part that conversions need.
    #[inline]
    pub(crate) fn access(&mut self) -> Access<'_, 's> {
        Access { scope: self.scope, state: &mut self.realm.conversions }
    }

    /// Makes a function of the library.
    pub(crate) fn builtin(&mut self, name: &str, callable: Callable) -> Outcome<Local<'s>> {
        callable.into_function(name, FunctionKind::Builtin, self.scope)
    }

    /// Ends the call of a host function.
    #[inline]
    pub(crate) fn reply(&mut self, result: Result<Local<'s>, impl Into<Fault>>) -> CallStatus {
        match result {
            Ok(value) => self.scope.return_value(value),
            Err(fault) => self.scope.reply(Reply::Fail(fault.into())),
        }
        CallStatus::Answered
    }

    /// Ends the call of a [`WaitingFn`](super::WaitingFn) that has not had to wait.
    pub(crate) fn answer_now(&mut self, value: Local<'s>) -> Outcome<CallStatus> {
        Ok(self.reply(Outcome::Ok(value)))
    }

    /// The value that is cached under `key`, if any.
    pub(crate) fn cached(&self, key: &CacheKey) -> Option<Local<'s>> {
        self.realm.cache.get(key).map(|handle| local_of(self.scope, handle))
    }

    /// The value that is cached under `key`. If there is none, `make` makes it, and it is cached.
    pub(crate) fn cached_or_make(
        &mut self,
        key: CacheKey,
        make: impl FnOnce(&mut Self) -> Outcome<Local<'s>>,
    ) -> Outcome<Local<'s>> {
        if let Some(value) = self.cached(&key) {
            return Ok(value);
        }
        let value = make(self)?;
        self.realm.cache.insert(key, self.scope.keep(value));
        Ok(value)
    }

    /// Converts an argument of a builtin. An unsuitable argument is a disruption.
    pub(crate) fn argument<T: FromValue>(&mut self, position: usize) -> Outcome<T> {
        Ok(T::from_argument(position, &mut self.access())?)
    }

    /// The cell of a global, which is made if need be. Declaring a name again keeps its cell, so that earlier functions
    /// see the new value. `is_constant` is `None` unless a script is declaring the name.
    pub(crate) fn cell(&mut self, name: &str, is_constant: Option<bool>) -> Outcome<Local<'s>> {
        if let Some(global) = self.realm.globals.get_mut(name) {
            global.is_constant = is_constant.unwrap_or(global.is_constant);
            return Ok(local_of(self.scope, &global.cell));
        }
        let cell = self.scope.cell(Local::NULL)?;
        self.realm.globals.insert(
            name.into(),
            Global {
                cell: self.scope.keep(cell),
                is_constant: is_constant == Some(true),
                is_from_host: is_constant.is_none(),
            },
        );
        Ok(cell)
    }
}
