//! `pit test`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use pit_engine::{Activity, Engine, Error, ErrorKind, FileLoader, Function, Script, Value};
use pit_linker::escape;

use crate::execution::{Settings, Watchdog};
use crate::failure::{DISRUPTED, Failure, TIMEOUT_HELP, exit_with};
use crate::{files, terminal};

const PREFIX: &str = "test_";

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

/// How long past its deadline a test may stay blocked before the whole run is given up.
const GRACE: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
#[command(mut_arg("timeout", |timeout| timeout.help("Fail a test after so many seconds [default: 10]")))]
pub struct Options {
    #[command(flatten)]
    settings: Settings,
    /// Run only the file of this name, or else the tests whose names hold it
    name: Option<String>,
}

/// The result of a test. An `Err` holds the report of what went wrong.
type Verdict<T = ()> = Result<T, String>;

struct Runner<'a> {
    settings: &'a Settings,
    loader: FileLoader,
    /// Only the tests whose names contain this text are run.
    filter: &'a str,
    timeout: Duration,
    is_colored: bool,
    passed: usize,
    failed: usize,
}

pub fn run(options: &Options) -> Result<(), Failure> {
    let loader = FileLoader::new(".");
    let folder = relative_to_working_folder(loader.root()).join("tests");
    let mut files = test_files(&folder)?;
    let mut filter = options.name.as_deref().unwrap_or_default();
    let is_named = |file: &PathBuf| {
        file.file_stem().into_iter().chain(file.file_name()).any(|name| name == filter)
            || files::is_same(file, Path::new(filter))
    };
    if files.iter().any(is_named) {
        files.retain(is_named);
        filter = "";
    }
    let mut runner = Runner {
        settings: &options.settings,
        loader,
        filter,
        timeout: options.settings.timeout.unwrap_or(DEFAULT_TIMEOUT),
        is_colored: terminal::is_colored(std::io::stdout()),
        passed: 0,
        failed: 0,
    };
    match runner.run_all(&files, &folder) {
        // `Exit` means that the reader closed the pipe. A test that failed before then still decides the exit code.
        Ok(()) | Err(Failure::Exit(_)) => exit_with(if runner.failed == 0 { 0 } else { DISRUPTED }),
        failure => failure,
    }
}

/// The path of `root` relative to the working folder, such as `../..`, which keeps the names in reports short.
fn relative_to_working_folder(root: &Path) -> PathBuf {
    let here = Path::new(".").canonicalize().unwrap_or_default();
    here.strip_prefix(root).map_or_else(|_| root.to_owned(), |below| below.iter().map(|_| "..").collect())
}

fn test_files(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let listed = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = match listed {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Vec::new(),
        listed => listed.map_err(|error| Failure::usage(format!("cannot read {}: {error}", folder.display())))?,
    };
    // Editors and macOS leave hidden files with the same extensions.
    let is_hidden = |file: &Path| file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    files.retain(|file| (has_extension(file, "cm") || has_extension(file, "ce")) && !is_hidden(file) && !file.is_dir());
    files.sort();
    Ok(files)
}

fn has_extension(file: &Path, wanted: &str) -> bool {
    file.extension().is_some_and(|extension| extension == wanted)
}

fn label_of(file: &Path) -> String {
    escape::line(&file.to_string_lossy()).into_owned()
}

impl Runner<'_> {
    fn run_all(&mut self, files: &[PathBuf], folder: &Path) -> Result<(), Failure> {
        for file in files {
            if has_extension(file, "cm") { self.run_module(file)? } else { self.run_actor(file)? }
        }
        match (self.passed + self.failed, self.filter) {
            (0, "") => Err(Failure::usage_with_help(
                format!("there are no tests in {}/", folder.display()),
                "a .cm file there returns a record of `test_…` functions, and a .ce file passes by calling `$stop()`",
            )),
            (0, name) => Err(Failure::usage_with_help(
                format!("no test has `{name}` in its name"),
                "`pit test` runs them all, and shows their names",
            )),
            _ => terminal::print(format!("\n{} passed, {} failed\n", self.passed, self.failed)),
        }
    }

    fn run_actor(&mut self, file: &Path) -> Result<(), Failure> {
        if !file.file_name().is_some_and(|name| name.to_string_lossy().contains(self.filter)) {
            return Ok(());
        }
        let label = label_of(file);
        let verdict = self.run_watched(&label, &mut self.engine(), |engine| {
            engine.run::<()>(&Script::from_file(file).map_err(files::with_link_errors)?)?;
            Ok(match engine.step_actors()? {
                Activity::Stopped => Ok(()),
                _ => Err(format!(
                    "error: {label} has nothing left to do, and has not stopped\nhelp: call `$stop()` to pass\n"
                )),
            })
        })?;
        self.record(&label, verdict)
    }

    fn run_module(&mut self, file: &Path) -> Result<(), Failure> {
        let (label, mut engine) = (label_of(file), self.engine());
        let tests = match self.run_watched(&label, &mut engine, |engine| tests_of(engine, file))? {
            Ok(tests) => tests,
            Err(report) => return self.record(&label, Err(report)),
        };
        let filter = self.filter;
        let is_file_wanted = file.file_stem().is_some_and(|stem| stem.to_string_lossy().contains(filter));
        for (name, test) in tests.iter().filter(|(name, _)| is_file_wanted || name.contains(filter)) {
            let label = format!("{label}: {}", escape::line(name));
            let verdict = self.run_watched(&label, &mut engine, |engine| call(engine, name, test))?;
            engine.stop_actors();
            self.record(&label, verdict)?;
        }
        Ok(())
    }

    fn engine(&self) -> Engine {
        let mut engine = self.settings.engine(self.loader.clone());
        engine.set_timeout(self.timeout);
        engine
    }

    /// Runs script code under a watchdog. Any error of the script becomes a failed test.
    fn run_watched<T>(
        &self,
        label: &str,
        engine: &mut Engine,
        work: impl FnOnce(&mut Engine) -> Result<Verdict<T>, Error>,
    ) -> Result<Verdict<T>, Failure> {
        let report = format!("error: {label} is blocked, and ran out of time\nhelp: {TIMEOUT_HELP}\n");
        // The timeout applies twice: to the test function, and then to the actors that it leaves running.
        let watchdog = Watchdog::start(self.timeout.saturating_mul(2).saturating_add(GRACE), report, DISRUPTED)?;
        watchdog.watch(engine.interrupter());
        Ok(work(engine).unwrap_or_else(|error| match error.kind() {
            ErrorKind::Exit(_) => Err(error.render(self.is_colored)),
            _ => Err(Failure::Engine(error).render(self.is_colored)),
        }))
    }

    fn record(&mut self, label: &str, verdict: Verdict) -> Result<(), Failure> {
        match verdict {
            Ok(()) => {
                self.passed += 1;
                terminal::print(format!("ok    {label}\n"))
            }
            Err(report) => {
                self.failed += 1;
                let indented = report.lines().map(|line| format!("      {line}").trim_end().to_owned() + "\n");
                terminal::print(format!("FAIL  {label}\n{}", indented.collect::<String>()))
            }
        }
    }
}

/// Runs a module, and gives its fields that are named as tests.
fn tests_of(engine: &mut Engine, file: &Path) -> Result<Verdict<Vec<(String, Value)>>, Error> {
    let module: Value = engine.run(&Script::from_file(file).map_err(files::with_link_errors)?)?;
    let is_record: Function = engine.eval("is_object")?;
    if !engine.call::<bool>(&is_record, (&module,))? {
        let file = label_of(file);
        return Ok(Err(format!(
            "error: {file} returns no record\nhelp: end it with `return {{{PREFIX}name() {{…}}}}`\n"
        )));
    }
    let names = engine.field_names(&module)?.into_iter().filter(|name| name.starts_with(PREFIX));
    names
        .map(|name| engine.get_field(&module, name.as_str()).map(|test| (name, test)))
        .collect::<Result<_, _>>()
        .map(Ok)
}

fn call(engine: &mut Engine, name: &str, test: &Value) -> Result<Verdict, Error> {
    let Ok(test) = engine.convert::<Function>(test) else {
        return Ok(Err(format!("error: `{}` is not a function\n", escape::line(name))));
    };
    let Some(result) = engine.call::<Option<Value>>(&test, ())? else {
        return engine.run_actors().map(|_| Ok(()));
    };
    let place = engine.locate_function(&test)?.map(|place| format!("  at {place}\n")).unwrap_or_default();
    Ok(Err(match engine.convert::<String>(&result) {
        Ok(message) => format!("error: {}\n{place}", escape::lines(&message)),
        Err(_) => {
            let help = "return `null` to pass, or a text that says what is wrong";
            format!("error: the test returned {}\n{place}help: {help}\n", escape::line(&engine.display(&result)?))
        }
    }))
}
