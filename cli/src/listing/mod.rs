//! Shows bytecode as text, as JSON or as a web page, for `pit dis` and the REPL's `:dis`.

mod explorer;
mod json;
mod page;
mod serialize;
mod tables;
mod text;

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use pit_engine::inspect::{Function, Inspection, Stage};

use crate::failure::Failure;
use crate::files;
use page::Page;

/// The most function names that an error offers.
const MOST_OFFERED: usize = 12;

#[derive(clap::Args)]
#[group(id = "listing")]
pub struct Options {
    /// List one stage, in place of pre and post side by side
    #[arg(long, value_enum)]
    stage: Option<StageName>,
    /// Show what each of resolve, optimize, shrink and verify changed
    #[arg(long, conflicts_with = "stage")]
    passes: bool,
    /// Show only the function with this name or number
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Write the explorer, a page that needs no network, to OUT
    #[arg(long, value_name = "OUT", conflicts_with_all = ["stage", "passes", "json"])]
    html: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StageName {
    /// The unit, with names and labels
    Pre,
    /// Resolved and shrunk: what `pit run -O0` executes
    Post,
    /// Optimized too: what `pit run` executes
    Opt,
}

impl From<StageName> for Stage {
    fn from(name: StageName) -> Stage {
        match name {
            StageName::Pre => Stage::Pre,
            StageName::Post => Stage::Post,
            StageName::Opt => Stage::Opt,
        }
    }
}

/// Why a listing could not be written in full.
#[derive(Debug)]
pub enum Error {
    NoSuchFunction { name: String, file: String, offered: Vec<String> },
    WouldOverwrite(PathBuf),
    Page(PathBuf, io::Error),
    Output(io::Error),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::NoSuchFunction { name, file, offered } => {
                write!(f, "{file} has no function `{name}`. Give a function's number, or one of: ")?;
                write!(f, "{}", offered[..offered.len().min(MOST_OFFERED)].join(", "))?;
                if offered.len() > MOST_OFFERED { write!(f, ", …") } else { Ok(()) }
            }
            Error::WouldOverwrite(path) => {
                write!(f, "the page would overwrite the program {}. Give --html another name", path.display())
            }
            Error::Page(path, error) => write!(f, "cannot write {}: {error}", path.display()),
            Error::Output(error) => write!(f, "cannot write the listing: {error}"),
        }
    }
}

impl std::error::Error for Error {}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        match &error {
            // The reader has gone away, which is not an error.
            Error::Output(cause) | Error::Page(_, cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
                Failure::Exit(0)
            }
            _ => Failure::usage(error.to_string()),
        }
    }
}

/// Shows the `inspection` of the file `program` as `options` ask.
///
/// `out` must lead to standard output, because text is fitted and coloured for that stream.
pub fn show(inspection: &Inspection, program: &Path, options: &Options, out: &mut dyn Write) -> Result<(), Error> {
    let functions = select(inspection, options.function.as_deref())?;
    if let Some(path) = &options.html {
        if files::would_overwrite(path, program) {
            return Err(Error::WouldOverwrite(path.clone()));
        }
        let first = functions.first().map_or(0, |function| function.index);
        let written = fs::File::create(path)
            .map(BufWriter::new)
            .and_then(|mut file| explorer::write(inspection, first, &mut file).and_then(|()| file.flush()));
        return written.map_err(|error| Error::Page(path.clone(), error));
    }

    let stage = options.stage.map(Stage::from);
    let mut out = BufWriter::new(out);
    let written = if options.json {
        json::write(inspection, &functions, stage, options.passes, &mut out)
    } else if options.passes {
        text::passes(inspection, &functions, &mut Page::for_stdout(&mut out))
    } else {
        text::code(inspection, &functions, stage, &mut Page::for_stdout(&mut out))
    };
    written.and_then(|()| out.flush()).map_err(Error::Output)
}

/// The functions with the `wanted` name or number, or else all.
fn select<'a>(inspection: &'a Inspection, wanted: Option<&str>) -> Result<Vec<&'a Function>, Error> {
    let functions = inspection.functions.iter();
    let Some(wanted) = wanted else { return Ok(functions.collect()) };
    let number = wanted.parse().ok();
    let found: Vec<_> = functions.clone().filter(|it| it.name == wanted || Some(it.index) == number).collect();
    if !found.is_empty() {
        return Ok(found);
    }
    let names: BTreeSet<&String> = functions.map(|function| &function.name).collect();
    let mut offered: Vec<String> = names.into_iter().cloned().collect();
    offered.sort_by_cached_key(|name| strsim::osa_distance(name, wanted));
    Err(Error::NoSuchFunction { name: wanted.to_owned(), file: inspection.file.clone(), offered })
}
