//! The forms that code takes, which the frontend, the passes and the runtime share. Nothing here transforms code.
//!
//! | Form | Made by | Variables | Jumps |
//! |---|---|---|---|
//! | [`Unit`] | the frontend, or read from a [`pitc`] file | names | labels |
//! | [`Program`] | resolve, and changed by optimize and initialize | slots | labels |
//! | [`Assembly`] | shrink | slots | distances in bytes |
//! | [`Image`] | verify | slots | distances in bytes |

mod assembly;
mod debug_info;
mod exceptions;
mod image;
pub mod isa;
mod liveness;
pub mod pitc;
mod program;
mod storage;
mod unit;

pub use assembly::{Assembly, Function};
pub use exceptions::ExceptionEntry;
pub(crate) use exceptions::ExceptionTable;
pub use image::Image;
pub use liveness::Capture;
pub use program::{Program, ResolvedFunction};
pub use storage::{Home, Layout, Static, Variable};
pub use unit::{
    Constant, Declaration, DeclarationKind, MAX_NESTING, Scope, Signature, TextId, Texts, Unit, UnitFunction,
    UnitInstruction, UnitKind,
};
