//! Cuts piped lines into inputs.
//!
//! An input ends at the first line after which it is no longer unfinished: it is whole, or it has an error. Only the
//! compiler can tell, but to ask after every line would take quadratic time. So a long input is compiled only where the
//! [`Scanner`] sees that it may be whole, and each time its length has doubled, to find errors. No line after a whole
//! input is ever read ahead, since it may be meant for `io.read_line`, or may not have been written yet.

use std::collections::VecDeque;

use super::input::Input;
use super::scanner::Scanner;
use crate::failure::Failure;

/// An input is compiled after each of its first lines, so that an error in a short input is reported at once.
const EAGER_LINES: usize = 16;

/// A line, the end of the pipe, or the reason why it cannot be read.
type Line = Result<Option<String>, Failure>;

pub struct Inputs<R> {
    read_line: R,
    /// The lines that were read ahead, and turned out to belong to a later input.
    unread: VecDeque<Line>,
}

impl<R: FnMut() -> Line> Inputs<R> {
    pub fn new(read_line: R) -> Self {
        Inputs { read_line, unread: VecDeque::new() }
    }

    /// The next input that is not blank. The last one may be unfinished.
    pub fn read(&mut self) -> Result<Option<String>, Failure> {
        let (mut text, mut scanner) = (String::new(), Scanner::default());
        // `checked_length` is the text's length when it was last found to be unfinished, and `unchecked` holds the end
        // of each line that has been read since.
        let (mut unchecked, mut checked_length) = (Vec::new(), 0);
        for count in 1.. {
            let line = loop {
                match self.unread.pop_front().unwrap_or_else(&mut self.read_line) {
                    Ok(Some(line)) if text.is_empty() && line.trim().is_empty() => {}
                    line => break line,
                }
            };
            let Ok(Some(line)) = line else {
                if unchecked.last().is_some_and(|&end| !is_unfinished(&text[..end])) {
                    self.unread.push_front(line);
                    text.pop();
                    break;
                }
                line?;
                self.unread.push_front(Ok(None));
                return Ok(Some(text).filter(|text| !text.is_empty()));
            };
            text += &line;
            unchecked.push(text.len());
            let may_be_whole = scanner.scan(&text, text.len() - line.len());
            if may_be_whole || count <= EAGER_LINES || text.len() >= 2 * checked_length {
                if !is_unfinished(&text) {
                    break;
                }
                unchecked.clear();
                checked_length = text.len();
            }
            text.push('\n');
        }
        Ok(Some(self.cut(text, &unchecked)))
    }

    /// Cuts `text` at the first of the line `ends` that ends an input, and keeps the other lines for later. The last of
    /// the `ends` is known to end an input.
    fn cut(&mut self, mut text: String, ends: &[usize]) -> String {
        let earlier = &ends[..ends.len() - 1];
        if earlier.last().is_some_and(|&end| !is_unfinished(&text[..end])) {
            let end = earlier[earlier.partition_point(|&end| is_unfinished(&text[..end]))];
            text[end + 1..].rsplit('\n').for_each(|line| self.unread.push_front(Ok(Some(line.to_owned()))));
            text.truncate(end);
        }
        text
    }
}

fn is_unfinished(text: &str) -> bool {
    Input::of(text).is_unfinished()
}
