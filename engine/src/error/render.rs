//! Reports as people read them.

use std::borrow::Cow;
use std::fmt::Write;
use std::ops::Range;

use codespan_reporting::diagnostic::{self as codespan, Label, Severity};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, termcolor::Buffer};
use pit_linker::escape;

use super::{Diagnostic, Frame};

/// Of a longer line, only so many bytes on each side of the mark are shown.
const CONTEXT_BYTES: usize = 120;

/// The longest cycle of calls that a trace folds.
const LONGEST_CYCLE: usize = 8;

/// The most lines of a trace. The middle of a longer one is left out.
const MOST_LINES: usize = 24;

/// The part of a source that a report shows, with its line and column in the whole source.
struct Excerpt<'a> {
    name: &'a str,
    file: files::SimpleFile<&'a str, Cow<'a, str>>,
    first_line: usize,
    /// The column of the first mark, which is the only column that a report gives. It is counted before escaping.
    column: usize,
}

impl<'a> Files<'a> for Excerpt<'a> {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(self.name)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(self.file.source())
    }

    fn line_index(&'a self, (): (), offset: usize) -> Result<usize, files::Error> {
        self.file.line_index((), offset)
    }

    fn line_range(&'a self, (): (), line: usize) -> Result<Range<usize>, files::Error> {
        self.file.line_range((), line)
    }

    fn line_number(&'a self, (): (), line: usize) -> Result<usize, files::Error> {
        Ok(self.first_line + line)
    }

    fn column_number(&'a self, (): (), _line: usize, _offset: usize) -> Result<usize, files::Error> {
        Ok(self.column)
    }
}

/// The line that holds `offset`, without its end.
fn line_around(source: &str, offset: usize) -> Range<usize> {
    let start = source[..offset].rfind('\n').map_or(0, |end| end + 1);
    start..source[offset..].find('\n').map_or(source.len(), |length| offset + length)
}

impl Diagnostic {
    /// The message with its source line and its fix. `color` adds a terminal's escapes.
    ///
    /// Control characters from the script are written as in a literal, such as `\u{1b}`, so the report is safe to show.
    pub fn render(&self, color: bool) -> String {
        let severity = if self.is_warning { Severity::Warning } else { Severity::Error };
        let file = self.file.as_ref().map(|file| format!("{}: ", escape::line(file))).unwrap_or_default();
        let message = file + &escape::lines(&self.message);
        let mut report = codespan::Diagnostic::new(severity).with_message(&message);
        let source = self.source.as_deref().unwrap_or_default();
        let shown = self.shown_range().unwrap_or_default();
        // An escape is longer than its character, and moves the marks after it.
        let in_excerpt = |offset: usize| escape::lines(&source[shown.start..source.floor_char_boundary(offset)]).len();
        for (position, (span, words)) in self.marks.iter().enumerate().filter(|_| !shown.is_empty()) {
            let start = span.start as usize;
            if (shown.start..=shown.end).contains(&start) {
                // One line of a long statement is enough to find it by.
                let end = (span.end as usize).clamp(start, line_around(source, start).end.min(shown.end));
                let label = if position == 0 { Label::primary } else { Label::secondary };
                report.labels.push(label((), in_excerpt(start)..in_excerpt(end)).with_message(escape::line(words)));
            }
        }
        report
            .notes
            .extend(self.location.iter().filter(|_| report.labels.is_empty()).map(|location| format!("at {location}")));
        report.notes.extend(self.help.iter().map(|help| format!("help: {}", escape::lines(help))));

        let marked = self.marks.first().filter(|_| !shown.is_empty()).map_or(0, |(span, _)| span.start as usize);
        let excerpt = Excerpt {
            name: &escape::line(self.location.as_ref().map_or("", |location| &location.file)),
            file: files::SimpleFile::new("", escape::lines(&source[shown.clone()])),
            first_line: self.line_at(shown.start),
            column: source[line_around(source, marked).start..marked].chars().count() + 1,
        };
        let mut buffer = if color { Buffer::ansi() } else { Buffer::no_color() };
        match term::emit_to_write_style(&mut buffer, &term::Config::default(), &excerpt, &report) {
            Ok(()) => String::from_utf8_lossy(buffer.as_slice()).into_owned(),
            Err(_) => format!("error: {message}\n"),
        }
    }

    /// The number of the line that holds `offset`. It is counted from the diagnostic's own location, so that the cost
    /// does not grow with the size of the file.
    fn line_at(&self, offset: usize) -> usize {
        let (Some(source), Some(location)) = (&self.source, &self.location) else { return 1 };
        let count = |range: Range<usize>| memchr::memchr_iter(b'\n', &source.as_bytes()[range]).count();
        if offset < self.offset {
            location.line - count(offset..self.offset)
        } else {
            location.line + count(self.offset..offset)
        }
    }

    /// The range of the lines that hold marks. If any of those lines is very long, only the text near the first mark.
    fn shown_range(&self) -> Option<Range<usize>> {
        let source = self.source.as_deref()?;
        let lines: Vec<Range<usize>> =
            self.marks.iter().map(|(span, _)| line_around(source, span.start as usize)).collect();
        let (line, start) = (lines.first()?, self.marks.first()?.0.start as usize);
        if lines.iter().all(|line| line.len() <= 2 * CONTEXT_BYTES) {
            return Some(lines.iter().map(|line| line.start).min()?..lines.iter().map(|line| line.end).max()?);
        }
        let from = source.ceil_char_boundary(start.saturating_sub(CONTEXT_BYTES).max(line.start));
        Some(from..source.floor_char_boundary((start + CONTEXT_BYTES).min(line.end)))
    }
}

/// Writes a line for each call, and one for each run of calls that repeat.
pub(super) fn write_trace(out: &mut String, mut frames: &[Frame]) {
    let mut lines = Vec::new();
    while !frames.is_empty() {
        let (length, rounds) = cycle_at(frames);
        for frame in &frames[..length] {
            let times = if frame.repeats > 1 { format!(", {} times", frame.repeats) } else { String::new() };
            lines.push(format!("at {} ({}){times}", escape::line(&frame.function), frame.location));
        }
        let (folded, rest) = frames.split_at(length * rounds);
        let omitted: usize = folded.iter().map(|frame| frame.omitted).sum();
        if rounds > 1 {
            let calls: usize = folded[length..].iter().map(|frame| frame.repeats).sum();
            lines.push(format!("… {} more calls, going round these {length}", calls + omitted));
        } else if omitted > 0 {
            lines.push(format!("… {omitted} more calls"));
        }
        frames = rest;
    }
    if lines.len() > MOST_LINES {
        lines.splice(MOST_LINES / 2..=lines.len() - MOST_LINES / 2, ["… more calls".to_owned()]);
    }
    for line in lines {
        let _ = writeln!(out, "  {line}");
    }
}

/// The length of the cycle that the frames start with, and how often it comes round. With no cycle, both are 1.
fn cycle_at(frames: &[Frame]) -> (usize, usize) {
    let is_same = |a: &[Frame], b: &[Frame]| a.iter().zip(b).all(|(a, b)| a.location == b.location);
    let rounds = |length: usize| frames.chunks_exact(length).take_while(|round| is_same(round, frames)).count();
    (2..=LONGEST_CYCLE).map(|length| (length, rounds(length))).find(|&(_, rounds)| rounds > 2).unwrap_or((1, 1))
}
