//! Writes lines of text that are cut to the terminal's width, and coloured only on a terminal.

use std::borrow::Cow;
use std::env;
use std::io::{self, Write};

use terminal_size::{Width, terminal_size_of};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::terminal;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Plain,
    Bold,
    Dim,
    Red,
    Green,
    Yellow,
    Cyan,
}

impl Style {
    fn code(self) -> Option<u8> {
        Some(match self {
            Style::Plain => return None,
            Style::Bold => 1,
            Style::Dim => 2,
            Style::Red => 31,
            Style::Green => 32,
            Style::Yellow => 33,
            Style::Cyan => 36,
        })
    }
}

pub struct Page<'a> {
    out: &'a mut dyn Write,
    /// The number of columns. For a pipe it is unlimited, unless `COLUMNS` is set.
    pub width: usize,
    is_coloured: bool,
}

impl<'a> Page<'a> {
    pub fn for_stdout(out: &'a mut dyn Write) -> Self {
        let measured = terminal_size_of(io::stdout()).map(|(Width(width), _)| usize::from(width));
        let asked = || env::var("COLUMNS").ok()?.parse().ok().filter(|&width| width > 0);
        let is_coloured = terminal::is_colored(io::stdout());
        Page { out, width: measured.or_else(asked).unwrap_or(usize::MAX), is_coloured }
    }

    /// Writes `parts` as one line, without trailing spaces, and cuts off what does not fit.
    pub fn line(&mut self, parts: &[(Style, &str)]) -> io::Result<()> {
        let shown = parts.iter().rposition(|(_, text)| !text.trim_end().is_empty()).map_or(0, |last| last + 1);
        let mut room = self.width;
        for (position, &(style, text)) in parts[..shown].iter().enumerate() {
            let text = clip(if position + 1 == shown { text.trim_end() } else { text }, room);
            room = room.saturating_sub(text.width());
            match style.code().filter(|_| self.is_coloured && !text.is_empty()) {
                Some(code) => write!(self.out, "\x1b[{code}m{text}\x1b[0m")?,
                None => self.out.write_all(text.as_bytes())?,
            }
        }
        self.out.write_all(b"\n")
    }
}

/// As much of `text` as fits in `width` columns, with `…` for the rest.
pub fn clip(text: &str, width: usize) -> Cow<'_, str> {
    if text.len() <= width || text.width() <= width {
        return text.into();
    }
    let mut used = 0;
    let fitting = text.chars().take_while(|c| {
        used += c.width().unwrap_or(0);
        used < width
    });
    fitting.chain((width > 0).then_some('…')).collect()
}

/// `text`, with spaces up to `width` columns.
pub fn pad(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}
