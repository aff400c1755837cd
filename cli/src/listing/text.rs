//! The text listings: one stage, two side by side, or what each pass changed.

use std::io;

use pit_engine::inspect::{Function, Inspection, Instruction, Listing, Mark, Stage};
use pit_linker::escape;
use unicode_width::UnicodeWidthStr;

use super::page::{Page, Style, clip, pad};
use super::tables;

/// A source line is shown again whenever the code returns to it, so it is cut to this many characters.
const LONGEST_SOURCE: usize = 200;

/// The left column is padded to at most this width, so that one long instruction does not widen every row.
const WIDEST_LEFT: usize = 56;

/// Instructions start under the text of their source line.
const INDENT: &str = "      ";

/// The columns that the mark between the two sides takes.
const MARK_WIDTH: usize = 4;

/// Lists `stage`, or else `pre` beside `post`.
pub fn code(inspection: &Inspection, functions: &[&Function], stage: Option<Stage>, page: &mut Page) -> io::Result<()> {
    let lines = trimmed_lines(inspection);
    for function in functions {
        heading(inspection, function, page)?;
        tables::variables(function, stage, page)?;
        match stage {
            Some(stage) => one_stage(&lines, function.listing(stage), page)?,
            None => side_by_side(&lines, function, page)?,
        }
        page.line(&[])?;
    }
    match stage {
        Some(Stage::Pre) => tables::summary(functions, &[Stage::Pre], page),
        Some(stage) => tables::summary(functions, &[Stage::Pre, stage], page),
        None => {
            page.line(&[(Style::Dim, "* patched   < shrunk   + added   > a jump lands here")])?;
            page.line(&[])?;
            tables::summary(functions, Stage::ALL, page)
        }
    }
}

/// Lists what each pass took out and put in.
pub fn passes(inspection: &Inspection, functions: &[&Function], page: &mut Page) -> io::Result<()> {
    let lines = trimmed_lines(inspection);
    for function in functions {
        heading(inspection, function, page)?;
        for pass in inspection.passes(function.index) {
            page.line(&[(Style::Bold, &format!("{}: ", pass.name)), (Style::Plain, &pass.summary)])?;
            let mut source = SourceCursor::new(&lines);
            for change in &pass.changes {
                source.move_to(change.line, page)?;
                for (style, sign, texts) in [(Style::Red, "- ", &change.before), (Style::Green, "+ ", &change.after)] {
                    for text in texts {
                        page.line(&[(Style::Plain, INDENT), (Style::Plain, "  "), (style, sign), (style, text)])?;
                    }
                }
            }
            page.line(&[])?;
        }
    }
    tables::summary(functions, Stage::ALL, page)
}

fn heading(inspection: &Inspection, function: &Function, page: &mut Page) -> io::Result<()> {
    let mut place = format!(" at {}:{}", inspection.file, function.line);
    if let Some(parent) = function.parent.filter(|&parent| parent != 0) {
        place.extend([", in ", &inspection.functions[parent].name]);
    }
    page.line(&[(Style::Bold, &format!("function {} ({})", function.index, function.name)), (Style::Plain, &place)])?;
    page.line(&[])
}

fn one_stage(lines: &[&str], listing: &Listing, page: &mut Page) -> io::Result<()> {
    let mut source = SourceCursor::new(lines);
    for (instruction, text) in listing.instructions.iter().zip(formatted(listing)) {
        source.move_to(instruction.line, page)?;
        page.line(&[(Style::Plain, INDENT), (Style::Plain, &text)])?;
    }
    Ok(())
}

fn side_by_side(lines: &[&str], function: &Function, page: &mut Page) -> io::Result<()> {
    let (left, right) = (formatted(&function.pre), formatted(&function.post));
    let widest = |texts: &[String]| texts.iter().map(|text| text.width()).max().unwrap_or(0);
    let room = page.width.saturating_sub(INDENT.len() + MARK_WIDTH);
    // Each side may have half of the room, and whatever the other one leaves.
    let left_room = (room / 2).max(room.saturating_sub(widest(&right)));
    let left_width = widest(&left).min(left_room).min(WIDEST_LEFT);
    let row = |page: &mut Page, style: Style, before: &str, mark: Option<Mark>, after: &str| {
        let (mark_style, sign) = match mark {
            Some(Mark::Patched) => (Style::Yellow, "  * "),
            Some(Mark::Shrunk) => (Style::Cyan, "  < "),
            Some(_) => (Style::Green, "  + "),
            None => (style, "    "),
        };
        let before = pad(&clip(before, left_room), left_width);
        page.line(&[(Style::Plain, INDENT), (style, &before), (mark_style, sign), (mark_style, after)])
    };

    row(page, Style::Dim, "  pre", None, "  post")?;
    let mut source = SourceCursor::new(lines);
    let mut linked = function.post.instructions.iter().zip(&right).peekable();
    for (unlinked, before) in function.pre.instructions.iter().zip(&left) {
        source.move_to(unlinked.line, page)?;
        let counterparts: Vec<(&Instruction, &String)> =
            std::iter::from_fn(|| linked.next_if(|(next, _)| next.origin <= unlinked.origin)).collect();
        if counterparts.is_empty() {
            row(page, Style::Dim, before, None, "")?;
        }
        // An unlinked instruction is shown beside its linked counterpart, and not beside code that the linker added.
        let beside = counterparts.iter().position(|(next, _)| next.mark != Some(Mark::Added)).unwrap_or(0);
        for (position, (counterpart, after)) in counterparts.into_iter().enumerate() {
            row(page, Style::Plain, if position == beside { before } else { "" }, counterpart.mark, after)?;
        }
    }
    Ok(())
}

/// Formats each instruction after its offset, with `>` if a jump lands on the instruction.
fn formatted(listing: &Listing) -> Vec<String> {
    let mut signs = vec![' '; listing.instructions.len()];
    listing.instructions.iter().filter_map(|jump| jump.target).for_each(|target| signs[target] = '>');
    let digits = listing.totals.bytes.to_string().len().max(3);
    let format =
        |(instruction, sign): (&Instruction, char)| format!("{sign} {:>digits$}  {instruction}", instruction.offset);
    listing.instructions.iter().zip(signs).map(format).collect()
}

/// A line may be shown thousands of times, and have any amount of space around it, so it is trimmed only once.
fn trimmed_lines(inspection: &Inspection) -> Vec<&str> {
    inspection.source.iter().flatten().map(|line| line.trim()).collect()
}

/// Shows a source line each time that the instructions move to a different line.
struct SourceCursor<'a> {
    lines: &'a [&'a str],
    line: Option<u32>,
}

impl<'a> SourceCursor<'a> {
    fn new(lines: &'a [&'a str]) -> Self {
        SourceCursor { lines, line: None }
    }

    fn move_to(&mut self, line: u32, page: &mut Page) -> io::Result<()> {
        if self.line.replace(line) == Some(line) {
            return Ok(());
        }
        let fitted = |(count, c): (usize, char)| match c {
            _ if count == LONGEST_SOURCE => '…',
            '\t' => ' ',
            _ => c,
        };
        let text = self.lines.get(line as usize - 1).copied().unwrap_or_default();
        let text: String = text.chars().take(LONGEST_SOURCE + 1).enumerate().map(fitted).collect();
        page.line(&[(Style::Dim, &format!("{line:>4} | ")), (Style::Bold, &escape::line(&text))])
    }
}
