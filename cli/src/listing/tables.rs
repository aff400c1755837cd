//! The tables of a listing: a function's variables, and the sizes of the stages.

use std::io;

use pit_engine::inspect::{Function, Stage, Totals, Variable};
use unicode_width::UnicodeWidthStr;

use super::page::{Page, Style, pad};

/// Lists where the variables live at `stage`, or else at both linked stages.
pub fn variables(function: &Function, stage: Option<Stage>, page: &mut Page) -> io::Result<()> {
    if function.variables.is_empty() || stage == Some(Stage::Pre) {
        return Ok(());
    }
    let row = |variable: &Variable| {
        let home = match stage {
            Some(Stage::Opt) => variable.optimized_home.to_string(),
            None if variable.home != variable.optimized_home => {
                format!("{} (opt: {})", variable.home, variable.optimized_home)
            }
            _ => variable.home.to_string(),
        };
        [variable.name.clone(), variable.kind.to_owned(), home, variable.reason.clone()]
    };
    let heading = ["variable", "kind", "lives in", "why"].map(str::to_owned);
    let rows: Vec<[String; 4]> = [heading].into_iter().chain(function.variables.iter().map(row)).collect();
    let widths = [0, 1, 2].map(|column| rows.iter().map(|row| row[column].width() + 2).max().unwrap_or(0));
    for (position, [name, kind, home, reason]) in rows.iter().enumerate() {
        let style = if position == 0 { Style::Dim } else { Style::Plain };
        let start = format!("  {}{}{}", pad(name, widths[0]), pad(kind, widths[1]), pad(home, widths[2]));
        if start.width() + reason.width() <= page.width || position == 0 {
            page.line(&[(style, &start), (style, reason)])?;
        } else {
            page.line(&[(style, &start)])?;
            page.line(&[(style, "      "), (style, reason)])?;
        }
    }
    page.line(&[])
}

/// Gives the size of `functions` at each of `stages`.
pub fn summary(functions: &[&Function], stages: &[Stage], page: &mut Page) -> io::Result<()> {
    page.line(&[(Style::Bold, "stage    bytes  instructions  jumps: 8-bit  16-bit  32-bit")])?;
    for &stage in stages {
        let Totals { bytes, instructions, jumps8, jumps16, jumps32, .. } =
            functions.iter().map(|function| function.listing(stage).totals).sum();
        let row = format!("{:<5}{bytes:>9}{instructions:>14}{jumps8:>14}{jumps16:>8}{jumps32:>8}", stage.name());
        page.line(&[(Style::Plain, &row)])?;
    }
    Ok(())
}
