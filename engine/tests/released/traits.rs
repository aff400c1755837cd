//! The traits of each type, and the shapes that a host may rely on. The compiler does the checking.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::iter::Sum;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;

use pit_engine::{
    Activity, Address, Bytes, Class, Diagnostic, Engine, Error, ErrorKind, FileLoader, Frame, Function,
    FunctionProfile, Grant, HostResult, Interrupter, Limit, LineProfile, Loader, Location, Module, Object, Profile,
    Progress, Request, Rest, Script, ScriptKind, Serde, Sink, Source, Statistics, Suspend, Value, inspect,
};

/// Every auto trait.
trait Auto: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static> Auto for T {}

/// Fails to compile unless each type meets its bounds.
macro_rules! implements {
    ($($($type:ty),+ => [$($bounds:tt)+];)+) => {$(
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$type>();)+
        };
    )+};
}

/// A type with none of the traits that a derive would ask for.
struct Opaque(#[expect(dead_code)] Rc<std::cell::Cell<u8>>);

implements! {
    Engine => [Send + Unpin + Default + Debug + 'static];
    Class<Opaque> => [Send + Unpin];
    Module => [Send + Sync + Unpin + Default + 'static];
    Error => [Send + Sync + Unpin + Clone + Display + Debug + std::error::Error + 'static];
    Interrupter => [Auto + Clone];
    Diagnostic, FileLoader, Function, FunctionProfile, LineProfile, Script, Source, Value => [Auto + Clone + Debug];
    Object<Opaque> => [Auto + Clone + Debug];
    Profile => [Auto + Clone + Debug + Default];
    Request<'static>, Statistics, Suspend => [Auto + Copy + Debug];
    Activity, ErrorKind, Grant, Limit => [Auto + Copy + Debug + Eq];
    ScriptKind => [Auto + Copy + Debug + Eq + Hash];
    Address => [Auto + Clone + Debug + Eq + Hash];
    Frame => [Auto + Clone + Debug + Eq];
    Location => [Auto + Clone + Debug + Eq + Display];
    Bytes, Rest<u8> => [Auto + Clone + Debug + Default + Eq];
    Serde<u8> => [Auto + Copy + Debug + Default + Eq];
    Progress<f64> => [Auto + Clone + Debug + PartialEq];
    Value => [From<Function>];
    FileLoader => [Loader];
    Suspend, Result<Suspend, String>, Result<u8, Error>, Result<(), std::io::Error> => [HostResult];
    Result<u8, &'static str>, Result<Result<u8, String>, Box<dyn std::error::Error + Send + Sync>> => [HostResult];
    Box<dyn Sink> => [Send];
    Box<dyn Loader> => [Send + Sync];

    inspect::Inspection => [Auto + Debug];
    inspect::Change, inspect::Function, inspect::Listing, inspect::Mnemonic => [Auto + Clone + Debug + PartialEq];
    inspect::Operand, inspect::Pass, inspect::Variable => [Auto + Clone + Debug + PartialEq];
    inspect::Instruction => [Auto + Clone + Debug + PartialEq + Display];
    inspect::OperandKind => [Auto + Copy + Debug + PartialEq];
    inspect::Mark => [Auto + Copy + Debug + Eq];
    inspect::Home => [Auto + Copy + Debug + Eq + Display];
    inspect::Stage => [Auto + Copy + Debug + Eq + Hash];
    inspect::Totals => [Auto + Copy + Debug + Default + Eq + Sum];
}

/// `Result` is the standard one, and its error can be left out.
const _: fn(pit_engine::Result<u8>) -> Result<u8, Error> = |result| result;
const _: fn(pit_engine::Result<u8, String>) -> Result<u8, String> = |result| result;

/// A request that lives long can stand for one that does not.
const _: for<'a> fn(Request<'static>, &'a str) -> Request<'a> = |request, _| request;

#[test]
fn wrappers_are_built_and_taken_apart_by_their_one_field() {
    let (Bytes(bytes), Rest(rest), Serde(inner), Suspend) = (Bytes(vec![1]), Rest(vec!['a']), Serde(2), Suspend);
    let parts: (Vec<u8>, Vec<char>, i32) = (bytes, rest, inner);
    assert_eq!(parts, (vec![1], vec!['a'], 2));
}

#[test]
fn defaults_are_empty() {
    assert_eq!((Bytes::default(), Rest::<u8>::default(), Serde::default()), (Bytes(vec![]), Rest(vec![]), Serde(0)));
    let profile = Profile::default();
    assert!(profile.time.is_zero() && profile.functions.is_empty());
    assert!(profile.lines.is_empty() && profile.stacks.is_empty());
}
