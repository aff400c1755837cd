//! `pit dis`.

use std::io;
use std::path::PathBuf;

use pit_engine::Engine;

use crate::failure::Failure;
use crate::terminal::Blocking;
use crate::{files, listing};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pit dis main.ce                              pre and post side by side
  pit dis --stage opt --function fib main.ce   what runs for one function
  pit dis --html main.html main.ce             a page to explore in a browser")]
pub struct Options {
    #[command(flatten)]
    listing: listing::Options,
    /// A source file, a .pitc, or - for stdin
    file: PathBuf,
}

pub fn run(options: &Options) -> Result<(), Failure> {
    let inspection = Engine::new().inspect(&files::load(&options.file)?.0)?;
    Ok(listing::show(&inspection, &options.file, &options.listing, &mut Blocking(io::stdout().lock()))?)
}
