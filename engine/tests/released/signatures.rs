//! The signature of every function. The compiler does the checking.
//!
//! A generic function is called from one that has only the released bounds, so a stricter bound fails to compile.
#![expect(dead_code)]
#![allow(clippy::type_complexity)]

use std::path::Path;
use std::time::Duration;

use pit_engine::inspect::{self, Home, Inspection, Listing, Mark, Mnemonic, OperandKind, Pass, Stage, Totals};
use pit_engine::{
    Activity, Address, AsyncHostFn, Class, Diagnostic, Engine, Error, ErrorKind, FileLoader, Frame, FromValue,
    Function, Grant, HostFn, HostObject, HostResult, Interrupter, IntoArguments, IntoValue, Loader, Location, Method,
    Module, Object, Profile, Progress, Request, Result, Script, ScriptKind, Sink, Source, Statistics, Value,
};

const _: fn() -> Engine = Engine::new;
const _: fn(&mut Engine, &str) = Engine::enable_log;
const _: fn(&mut Engine, Grant) = Engine::grant;
const _: fn(&mut Engine, &str, Module) = Engine::register_module;
const _: [fn(&mut Engine, bool); 4] =
    [Engine::set_optimize, Engine::set_gc_stress, Engine::set_tracing, Engine::set_profiling];
const _: [fn(&mut Engine, usize); 3] = [Engine::set_max_memory, Engine::set_max_depth, Engine::set_threads];
const _: [fn(&mut Engine); 3] = [Engine::collect_garbage, Engine::cancel, Engine::stop_actors];
const _: fn(&Engine) -> Interrupter = Engine::interrupter;
const _: fn(&Engine) -> Vec<String> = Engine::global_names;
const _: fn(&mut Engine, &Value) -> Result<Vec<String>> = Engine::field_names;
const _: fn(&Engine, Error) -> Error = Engine::add_link_errors;
const _: fn(&Engine, &Script, bool) -> Result<Vec<Diagnostic>> = Engine::check;
const _: fn(&Engine, &Script) -> Result<Inspection> = Engine::inspect;
const _: fn(&mut Engine, &Function) -> Result<Option<(Inspection, usize)>> = Engine::inspect_function;
const _: fn(&mut Engine, &Function) -> Result<Option<Location>> = Engine::locate_function;
const _: fn(&Engine) -> Profile = Engine::profile;
const _: fn(&Engine) -> Statistics = Engine::statistics;
const _: fn(&mut Engine, &Script) -> Result<()> = Engine::start;
const _: fn(&mut Engine, Duration) = Engine::set_time;
const _: fn(&mut Engine, &str) -> Result<Address> = Engine::start_actor;
const _: [fn(&mut Engine) -> Result<Activity>; 2] = [Engine::run_actors, Engine::step_actors];

const _: [fn(&Interrupter); 3] = [Interrupter::interrupt, Interrupter::withdraw, Interrupter::flush_output];

const _: fn(&Error) -> ErrorKind = Error::kind;
const _: fn(&Error) -> &str = Error::message;
const _: fn(&Error) -> Option<&Location> = Error::location;
const _: fn(&Error) -> &[Diagnostic] = Error::diagnostics;
const _: fn(&Error) -> &[Frame] = Error::trace;
const _: fn(&Error) -> Option<&str> = Error::disruption_kind;
const _: fn(&Error) -> Option<&Value> = Error::thrown;
const _: fn(&Error) -> bool = Error::is_unfinished;
const _: fn(&Error, bool) -> String = Error::render;

const _: fn(&Diagnostic) -> &str = Diagnostic::message;
const _: fn(&Diagnostic) -> Option<&str> = Diagnostic::help;
const _: fn(&Diagnostic) -> Option<&Location> = Diagnostic::location;
const _: fn(&Diagnostic) -> bool = Diagnostic::is_warning;
const _: fn(&Diagnostic, bool) -> String = Diagnostic::render;

const _: fn(ScriptKind, &str, &str) -> Result<Script> = Script::compile;
const _: fn(ScriptKind, &str, &[u8]) -> Result<Script> = Script::from_bytes;
const _: fn(&Script) -> Vec<u8> = Script::to_bytes;
const _: fn(&Script) -> &str = Script::name;

const _: fn() -> Module = Module::new;
const _: fn(&FileLoader) -> &Path = FileLoader::root;

const _: fn(&Inspection, u32) -> Option<&str> = Inspection::line;
const _: fn(&Inspection, Stage) -> Totals = Inspection::totals;
const _: fn(&Inspection, usize) -> Vec<Pass> = Inspection::passes;
const _: fn(&inspect::Function, Stage) -> &Listing = inspect::Function::listing;
const _: &[Stage] = Stage::ALL;
const _: fn(Stage) -> &'static str = Stage::name;
const _: fn(Mark) -> &'static str = Mark::name;
const _: fn(Home) -> &'static str = Home::name;
const _: fn(Home) -> u32 = Home::slot;
const _: fn() -> Vec<Mnemonic> = inspect::mnemonics;
const _: fn() -> Vec<OperandKind> = inspect::operand_kinds;
const _: fn() -> Vec<Vec<&'static str>> = inspect::runs;

fn settings<
    S: Sink,
    L: Loader,
    A: IntoIterator<Item: Into<String>>,
    F: Into<Option<u64>>,
    D: Into<Option<Duration>>,
>() {
    let _: fn(&mut Engine, S) = Engine::set_sink;
    let _: fn(&mut Engine, L) = Engine::set_loader;
    let _: fn(&mut Engine, A) = Engine::set_args;
    let _: fn(&mut Engine, F) = Engine::set_fuel;
    let _: fn(&mut Engine, D) = Engine::set_timeout;
}

fn running<T: FromValue, V: IntoValue, A: IntoArguments, R: HostResult>() {
    let _: fn(&mut Engine, &str) -> Result<T> = Engine::eval::<T>;
    let _: fn(&mut Engine, &Script) -> Result<T> = Engine::run::<T>;
    let _: fn(&mut Engine, &Function, A) -> Result<T> = Engine::call::<T>;
    let _: fn(&mut Engine, &Function, V, A) -> Result<T> = Engine::call_method::<T>;
    let _: fn(&mut Engine, &Function, A) -> Result<()> = Engine::start_call;
    let _: fn(&mut Engine, u64) -> Result<Progress<T>> = Engine::resume::<T>;
    let _: fn(&mut Engine, R) -> Result<()> = Engine::supply;
}

fn futures<T: FromValue, A: IntoArguments>(engine: &mut Engine, script: &Script, function: &Function, arguments: A) {
    fn gives<T>(_: impl Future<Output = Result<T>>) {}
    gives::<T>(engine.eval_async::<T>(""));
    gives::<T>(engine.run_async::<T>(script));
    gives::<T>(engine.call_async::<T>(function, arguments));
}

fn futures_are_send<T: FromValue + Send>(engine: &mut Engine, script: &Script, function: &Function) {
    fn is_send(_: impl Send) {}
    is_send(engine.eval_async::<T>(""));
    is_send(engine.run_async::<T>(script));
    is_send(engine.call_async::<T>(function, (1, "a")));
}

fn values<T: FromValue, K: IntoValue, V: IntoValue>() {
    let _: fn(&mut Engine, V) -> Result<T> = Engine::convert::<T>;
    let _: fn(&mut Engine, V) -> Result<String> = Engine::display;
    let _: fn(&mut Engine, &Value, K) -> Result<T> = Engine::get_field::<T>;
    let _: fn(&mut Engine, &Value, K, V) -> Result<()> = Engine::set_field;
    let _: fn(&mut Engine, &str) -> Result<T> = Engine::get_global::<T>;
    let _: fn(&mut Engine, &str, V) -> Result<()> = Engine::set_global;
}

fn actors<T: FromValue, V: IntoValue>() {
    let _: fn(&mut Engine, &Address, V) -> Result<()> = Engine::send;
    let _: fn(&mut Engine, &Address, V) -> Result<T> = Engine::request::<T>;
    let _: fn(&mut Engine) -> Result<Option<T>> = Engine::receive::<T>;
}

fn files<T: FromValue, P: AsRef<Path>, N: Into<String>, C: Into<Vec<u8>>>() {
    let _: fn(&mut Engine, P) -> Result<T> = Engine::run_file::<T>;
    let _: fn(P) -> Result<Script> = Script::from_file;
    let _: fn(&Script, P) -> Result<()> = Script::save;
    let _: [fn(P) -> FileLoader; 2] = [FileLoader::new, FileLoader::for_program];
    let _: fn(N, C) -> Source = Source::new;
}

fn host_functions<Form, F: HostFn<Form>, A: AsyncHostFn<Form>>() {
    let _: fn(&mut Engine, &str, F) = Engine::register_fn::<Form>;
    let _: fn(&mut Engine, &str, F) -> Result<Function> = Engine::create_fn::<Form>;
    let _: fn(&mut Engine, &str, A) = Engine::register_async_fn::<Form>;
}

fn module_members<Form, F: HostFn<Form> + Clone + Sync, V: IntoValue + Clone + Send + Sync + 'static>() {
    let _: fn(Module, &str, F) -> Module = Module::function::<Form>;
    let _: fn(Module, &str, V) -> Module = Module::value;
}

fn class_members<T: HostObject, Form, V: FromValue, G: HostResult + 'static, S: HostResult>(
    class: &mut Class<T>,
    method: impl Method<T, Form>,
    get: impl Fn(&T) -> G + Send + 'static,
    set: impl FnMut(&mut T, V) -> S + Send + 'static,
) -> &mut Class<T> {
    class.method::<Form>("", method).getter::<G>("", get).setter::<V, S>("", set)
}

fn host_objects<T: HostObject, R, W: FnOnce(&mut T) -> R>() {
    let _: fn(&mut Engine, &Object<T>, W) -> Result<R> = Engine::with_object::<T, R>;
    let _: fn(&mut Class<T>) = T::describe;
}

fn trait_methods<S: Sink, L: Loader>() {
    let _: fn(&mut S, &str, &str) -> std::io::Result<()> = S::write;
    let _: fn(&mut S) -> std::io::Result<()> = S::flush;
    let _: fn(&L, &Request) -> Result<Option<Source>, String> = L::load;
}

fn supertraits<T: HostObject, Form, F: HostFn<Form>, A: AsyncHostFn<Form>, M: Method<T, Form>, S: Sink, L: Loader>() {
    fn is_send<T: Send + 'static>() {}
    fn is_sync<T: Sync>() {}
    let _ = [is_send::<T>, is_send::<F>, is_send::<A>, is_send::<M>, is_send::<S>, is_send::<L>, is_sync::<L>];
}

/// Each closure has only the bounds that its form asks for.
fn closures<T: HostObject, A: FromValue, R: HostResult, W: Future<Output: HostResult + Send> + Send + 'static>(
    (engine, class): (&mut Engine, &mut Class<T>),
    plain: impl FnMut(A) -> R + Send + 'static,
    reentrant: impl Fn(&mut Engine, A) -> R + Send + Sync + 'static,
    waiting: impl FnMut(A) -> W + Send + 'static,
    method: impl FnMut(&mut T, A) -> R + Send + 'static,
    sink: impl FnMut(&str, &str) + Send + 'static,
    loader: impl Fn(&Request) -> Result<Option<Source>, String> + Send + Sync + 'static,
) {
    engine.register_fn("", plain);
    engine.register_fn("", reentrant);
    engine.register_async_fn("", waiting);
    class.method("", method);
    engine.set_sink(sink);
    engine.set_loader(loader);
}

/// Each generic conversion has only the bounds that it asks for.
mod conversions {
    use std::collections::{BTreeMap, HashMap};
    use std::hash::{BuildHasher, Hash};

    use pit_engine::{FromValue, HostObject, HostResult, IntoArguments, IntoValue, Object, Rest, Serde};

    fn goes_in<T: IntoValue>() {}
    fn comes_out<T: FromValue>() {}
    fn is_arguments<T: IntoArguments>() {}
    fn is_result<T: HostResult>() {}

    fn inwards<T: IntoValue, C: IntoValue + Clone, O: HostObject, S: serde::Serialize, Any, const N: usize>() {
        let _ = [goes_in::<Option<T>>, goes_in::<Vec<T>>, goes_in::<[T; N]>, goes_in::<&[C]>, goes_in::<(T, C)>];
        let _ = [goes_in::<HashMap<T, C, Any>>, goes_in::<BTreeMap<T, C>>, goes_in::<Serde<S>>];
        let _ = [goes_in::<O>, goes_in::<Object<Any>>, goes_in::<&Object<Any>>];
        let _ = [is_arguments::<()>, is_arguments::<(T,)>, is_arguments::<Rest<T>>, is_result::<T>];
    }

    fn outwards<T: FromValue, O: HostObject, D: serde::de::DeserializeOwned, const N: usize>() {
        let _ = [comes_out::<Option<T>>, comes_out::<Vec<T>>, comes_out::<[T; N]>, comes_out::<(T, T)>];
        let _ = [comes_out::<Object<O>>, comes_out::<Serde<D>>];
    }

    fn maps<H: FromValue + Eq + Hash, O: FromValue + Ord, V: FromValue, S: BuildHasher + Default>() {
        let _ = [comes_out::<HashMap<H, V, S>>, comes_out::<BTreeMap<O, V>>];
    }

    fn results<R: HostResult, E: Into<Box<dyn std::error::Error + Send + Sync>>>() {
        is_result::<Result<R, E>>();
    }
}
