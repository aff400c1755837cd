//! What several modules need.

use std::fmt::Debug;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use pit_engine::{Engine, ErrorKind, Request, Result, Script, ScriptKind, Source, Value};

pub fn script(source: &str) -> Script {
    Script::compile(ScriptKind::Eval, "test.ce", source).unwrap()
}

/// The display form of the value of `source`.
#[track_caller]
pub fn show(engine: &mut Engine, source: &str) -> String {
    let value: Value = engine.eval(source).unwrap();
    engine.display(value).unwrap()
}

#[track_caller]
pub fn error_kind<T: Debug>(result: Result<T>) -> ErrorKind {
    result.unwrap_err().kind()
}

/// The kind of the disruption that the engine raises in `source`.
#[track_caller]
pub fn disruption_kind(engine: &mut Engine, source: &str) -> String {
    let error = engine.eval::<()>(source).unwrap_err();
    error.disruption_kind().unwrap_or_else(|| panic!("{error:?}")).to_owned()
}

/// An engine whose loader has these names and sources.
pub fn with_files(files: &[(&'static str, &'static str)]) -> Engine {
    let (mut engine, files) = (Engine::new(), files.to_vec());
    engine.set_loader(move |request: &Request| {
        Ok(files.iter().find(|(name, _)| *name == request.name).map(|&(name, source)| Source::new(name, source)))
    });
    engine
}

/// What an engine has written, with the channel of each text.
#[derive(Clone, Default)]
pub struct Written(Arc<Mutex<Vec<(String, String)>>>);

impl Written {
    pub fn by(engine: &mut Engine) -> Written {
        let written = Written::default();
        let texts = Arc::clone(&written.0);
        engine.set_sink(move |channel: &str, text: &str| texts.lock().unwrap().push((channel.into(), text.into())));
        written
    }

    pub fn on(&self, wanted: &str) -> String {
        self.0.lock().unwrap().iter().filter(|(channel, _)| channel == wanted).map(|(_, text)| text.as_str()).collect()
    }
}

pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    let mut future = std::pin::pin!(future);
    loop {
        if let Poll::Ready(value) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return value;
        }
    }
}
