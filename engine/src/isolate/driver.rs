//! Running the machine, and answering what it asks for on the way.

use pit_runtime::{Failure, Fault, FaultKind, Reply, RunStatus};

use super::{CallStatus, Isolate, Wait, WaitKind};
use crate::convert::FromValue;
use crate::error::{Error, Result};

/// Why [`Isolate::drive`] has returned.
pub(super) enum DriveStatus {
    Returned,
    Failed(Box<Failure>),
    Paused,
    Suspended,
    Waits(Wait),
    /// One operation is too long for the slice. Only an actor's slice has such a bound.
    Overrun,
}

impl Isolate {
    /// Runs the latest call, which cannot pause, to its end.
    #[inline]
    pub(crate) fn complete<T: FromValue>(&mut self) -> Result<T> {
        loop {
            match self.drive(false) {
                DriveStatus::Returned => return self.take_result(),
                DriveStatus::Failed(failure) => return Err(Error::of_failure(*failure, &mut self.machine)),
                DriveStatus::Paused | DriveStatus::Overrun => {}
                DriveStatus::Suspended | DriveStatus::Waits(_) => self.refuse_suspension(),
            }
        }
    }

    #[inline]
    pub(super) fn take_result<T: FromValue>(&mut self) -> Result<T> {
        let converted = self.with_context(|cx| T::from_value(cx.scope.result(), &mut cx.access()));
        converted.map_err(|error| error.about("the result").into())
    }

    /// Runs the latest call until it ends, pauses or waits, and answers its calls of host functions on the way.
    ///
    /// If a function of the library has to wait, this thread sleeps, unless the caller `can_park` the actor instead.
    pub(super) fn drive(&mut self, can_park: bool) -> DriveStatus {
        let mut last_sample = None;
        loop {
            match self.machine.run() {
                #[cfg(feature = "actors")]
                RunStatus::HostCall if self.realm.membership.must_not_call_host && !self.is_calling_library() => {
                    return DriveStatus::Paused;
                }
                RunStatus::HostCall => match self.answer() {
                    CallStatus::Answered => {}
                    call_status => {
                        if let Some(status) = self.settle_call(call_status, can_park) {
                            return status;
                        }
                    }
                },
                RunStatus::Returned => return DriveStatus::Returned,
                RunStatus::Failed(failure) => return DriveStatus::Failed(failure),
                RunStatus::Paused => return DriveStatus::Paused,
                RunStatus::Overrun => return DriveStatus::Overrun,
                RunStatus::OutOfMemory if self.ask_others_for_room() => return DriveStatus::Paused,
                RunStatus::OutOfMemory => {}
                RunStatus::Watched => self.observe(&mut last_sample),
            }
        }
    }

    /// Sleeps through the waits of a call until the call is answered, and then gives `None`. If the call is suspended,
    /// or has a wait that the caller must handle, this gives the status to return.
    pub(super) fn settle_call(&mut self, mut call_status: CallStatus, can_park: bool) -> Option<DriveStatus> {
        loop {
            call_status = match call_status {
                CallStatus::Answered => return None,
                CallStatus::Suspended => return Some(DriveStatus::Suspended),
                CallStatus::Waits(wait) if can_park || wait.kind() == WaitKind::Host => {
                    return Some(DriveStatus::Waits(wait));
                }
                CallStatus::Waits(wait) => self.wait_in_place(wait),
            };
        }
    }

    #[cfg(feature = "actors")]
    #[cold]
    fn is_calling_library(&mut self) -> bool {
        self.with_context(|cx| cx.scope.callee().is_builtin())
    }

    /// Disrupts a script whose host function wants to wait where nothing can.
    #[cold]
    pub(super) fn refuse_suspension(&mut self) {
        let message = "this host function has to wait, but the script cannot be suspended here";
        let help = "the host must run it with `start` and `resume`, or with `eval_async`, \
                    and not from a host function or an actor's callback";
        let fault = Fault::new(FaultKind::Host, message).with_help(help);
        self.machine.scope(|scope| scope.reply(Reply::Fail(fault)));
    }

    /// Collects this heap, and those of the other actors if need be. Tells whether `bytes` more now fit under the cap.
    #[cold]
    pub(crate) fn make_room(&mut self, bytes: usize) -> bool {
        self.machine.make_all_room();
        if !self.machine.budget().has_room_for(bytes) {
            self.ask_others_for_room();
        }
        self.machine.budget().has_room_for(bytes)
    }

    #[cfg(not(feature = "actors"))]
    fn ask_others_for_room(&mut self) -> bool {
        false
    }
}
