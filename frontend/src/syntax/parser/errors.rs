//! Reports syntax errors, and recovers from them.

use pit_linker::lexical::{continues_name, starts_name};
use pit_linker::{MAX_NESTING, Problem, ProblemKind, Span};

use super::{Parsed, Parser, Stopped};
use crate::syntax::javascript_hints;
use crate::syntax::lexer::TokenKind;

impl Parser<'_> {
    /// Records an error that does not stop the parser.
    #[cold]
    pub(super) fn report(&mut self, span: Span, message: &str, help: &str) {
        self.stop(Problem::new(span, message).with_help(help));
    }

    /// Records an error that ends the statement.
    #[cold]
    pub(super) fn refuse(&mut self, span: Span, message: &str, help: &str) -> Stopped {
        self.report(span, message, help);
        Stopped
    }

    #[cold]
    pub(super) fn stop(&mut self, problem: Problem) -> Stopped {
        let is_unfinished = problem.kind == ProblemKind::Unfinished;
        // Skipping a bad statement can swallow a closing brace.
        let is_cascade = is_unfinished && !self.problems.is_empty();
        if !is_cascade {
            self.tolerate(problem);
        }
        self.has_given_up |= is_unfinished;
        self.is_spoiled = true;
        Stopped
    }

    #[cold]
    pub(super) fn too_deep(&mut self) -> Stopped {
        self.has_given_up = true;
        let message = format!("this is past the nesting limit of {MAX_NESTING} levels");
        self.refuse(self.token.span, &message, "move the inner parts to variables or functions of their own")
    }

    #[cold]
    pub(super) fn unexpected(&mut self, expected: &str) -> Stopped {
        let problem = self.explained().unwrap_or_else(|| self.mismatch(expected));
        self.stop(problem)
    }

    #[cold]
    pub(super) fn unclosed(&mut self, expected: &str, opening: Span) -> Stopped {
        let problem = self.explained().unwrap_or_else(|| self.mismatch(expected).with_related(opening, "opened here"));
        self.stop(problem)
    }

    /// The reason why the current token does not fit, if more is known than what was expected.
    fn explained(&mut self) -> Option<Problem> {
        if self.at(TokenKind::Invalid) {
            return self.lexer.problem.take().map(|problem| *problem);
        }
        if self.token.starts_line || self.at(TokenKind::End) {
            return None;
        }
        let (previous, first) = (self.written(self.previous), self.written(self.statement_start));
        if previous == "yield" {
            return Some(Problem::new(self.previous, "`yield` is only for generators").with_help("write `function*`"));
        }
        let suspects = [
            Some(self.previous),
            self.at_word("instanceof").then_some(self.token.span),
            matches!(first, "import" | "export" | "with" | "async").then_some(self.statement_start),
            self.async_before_arrow(),
        ];
        suspects.into_iter().flatten().find_map(|span| javascript_hints::foreign_word(self.written(span), span))
    }

    /// The `async` of `async (x) => …`, which reads as a call up to the arrow.
    fn async_before_arrow(&self) -> Option<Span> {
        let before = self.at(TokenKind::Arrow).then(|| &self.source[..self.token.span.start as usize])?;
        let callee = before[..before.rfind('(')?].trim_end();
        let start = callee.strip_suffix("async").filter(|rest| !rest.ends_with(continues_name))?.len();
        Some(Span { start: start as u32, end: callee.len() as u32 })
    }

    fn mismatch(&self, expected: &str) -> Problem {
        let span = self.token.span;
        let found = match self.token.kind {
            TokenKind::End => {
                let problem =
                    Problem::new(self.previous, format!("expected {expected}, but the source ends after this"));
                return problem.of_kind(ProblemKind::Unfinished);
            }
            TokenKind::Text(_) => "a text".to_owned(),
            TokenKind::Backtick => "a template".to_owned(),
            TokenKind::Keyword(_) => format!("the reserved word `{}`", self.written(span)),
            _ => format!("`{}`", self.written(span)),
        };
        let problem = Problem::new(span, format!("expected {expected}, but found {found}"));
        match self.name_with_operator() {
            Some(name) => problem.with_help(javascript_hints::add_spaces(name)),
            None => problem,
        }
    }

    /// A name just before the error that may have swallowed the `?` of `a?b:c`.
    fn name_with_operator(&self) -> Option<&str> {
        let line = self.source[..self.token.span.start as usize].rsplit('\n').next()?;
        let is_suspect = |word: &&str| word.starts_with(starts_name) && word.contains('?');
        let word = line.rsplit(|c| !continues_name(c)).find(is_suspect)?;
        (self.at(TokenKind::Colon) || word == self.written(self.previous)).then_some(word)
    }

    /// Skips the rest of a bad statement, so that one compilation can report several errors.
    ///
    /// The statement's brackets cannot be trusted, so this skips to the next line that is indented no further than the
    /// statement's first line. If the statement does not start its line, the enclosing statement does the skipping.
    #[cold]
    pub(super) fn recover(&mut self, start: Span) -> Parsed<()> {
        let before = self.source[..start.start as usize].rsplit('\n').next().unwrap_or_default();
        if self.has_given_up || !before.trim_start().is_empty() {
            return Err(Stopped);
        }
        let from = self.problems.last().map_or(0, |problem| problem.span.start).max(start.start) as usize;
        let resumes_here = |&line_start: &usize| {
            let line = self.source[line_start..].lines().next().unwrap_or_default();
            let code = line.trim_start();
            let goes_on = ["else", "catch", "finally", "disruption"].iter().any(|word| code.starts_with(word));
            match (line.len() - code.len()).cmp(&before.len()) {
                std::cmp::Ordering::Less => !code.is_empty(),
                std::cmp::Ordering::Equal => code.starts_with(starts_name) && !goes_on,
                std::cmp::Ordering::Greater => false,
            }
        };
        let mut line_starts = self.source[from..].match_indices('\n').map(|(end, _)| from + end + 1);
        self.lexer.position = line_starts.find(resumes_here).unwrap_or(self.source.len());
        self.skipped.push(Span { start: start.start, end: self.lexer.position as u32 });
        self.advance();
        self.token.starts_line = true;
        Ok(())
    }
}
