//! Turns the places of a failed run back into source.

use pit_linker::lexical::continues_name;
use pit_linker::{Problem, Span};
use pit_runtime::{Blame, Cause, Fault, Place};

use super::{Diagnostic, Error, Frame, Location, SourceFile};

/// A mark quotes an operand of up to this many bytes.
const LONGEST_QUOTE: usize = 48;

/// The name of library code that is written in ƿit. Users are shown their own code, and not that.
pub(crate) const LIBRARY: &str = "<library>";

fn visible(places: &[Place]) -> impl Iterator<Item = &Place> {
    places.iter().filter(|place| place.code.image().unit.name != LIBRARY)
}

fn file_of(place: &Place) -> SourceFile {
    SourceFile::of_unit(&place.code.image().unit, place.code.source())
}

fn locate(place: &Place) -> Location {
    file_of(place).locate(place.code.image().span_at(place.offset))
}

pub(super) fn first_location(places: &[Place]) -> Option<Location> {
    visible(places).next().map(locate)
}

pub(super) fn frames(places: &[Place]) -> Vec<Frame> {
    let frame = |place: &Place| {
        let image = place.code.image();
        let function = image.unit.function_name(image.function_at(place.offset)).to_owned();
        Frame { function, location: locate(place), repeats: place.frames, omitted: place.omitted }
    };
    visible(places).map(frame).collect()
}

pub(super) fn diagnostics(message: &str, fault: Option<&Fault>, places: &[Place]) -> Vec<Diagnostic> {
    let (help, blame, attachment) = match fault.map(Fault::cause) {
        Some(Cause::Error { help, blame, attachment, .. }) => (help.clone(), *blame, attachment.as_deref()),
        _ => (None, None, None),
    };
    // A module that does not compile is shown in full, after the `use` that asked for it.
    let cause = attachment.and_then(|attachment| attachment.downcast_ref::<Error>());
    let message = if cause.is_some() { "the code that this asks for does not compile" } else { message };
    let own = match visible(places).next() {
        Some(place) => {
            let problem = Problem { help, ..Problem::new(place.code.image().span_at(place.offset), message) };
            let mut diagnostic = Diagnostic::of_problem(problem, &file_of(place));
            let blame = blame.filter(|_| places.first().is_some_and(|first| std::ptr::eq(first, place)));
            if let Some(mark) = blame.and_then(|(part, described)| mark_operand(place, part, described)) {
                if blame == Some((Blame::Callee, "null")) {
                    let callee = place.code.source().and_then(|source| source.get(mark.0.range()));
                    diagnostic.help = callee.and_then(pit_frontend::instead_of_missing_method).or(diagnostic.help);
                }
                diagnostic.marks = vec![mark];
            }
            diagnostic
        }
        None => Diagnostic { help, ..Diagnostic::plain(message.to_owned(), None) },
    };
    [own].into_iter().chain(cause.into_iter().flat_map(|cause| cause.diagnostics().iter().cloned())).collect()
}

/// The operand at fault, with what it turned out to be.
fn mark_operand(place: &Place, part: Blame, described: &str) -> Option<(Span, String)> {
    let (image, source) = (place.code.image(), place.code.source()?);
    let (function, instruction) = (image.function_at(place.offset) as u32, image.origin_at(place.offset) as u32);
    let operands = pit_frontend::operands_of(source, image.unit.kind, function, instruction)?;
    let span = match part {
        Blame::Callee => operands.callee?,
        Blame::Operand(position) => *operands.values.get(position)?,
    };
    let written = source.get(span.range())?;
    let is_path = written.starts_with(pit_linker::lexical::starts_name)
        && !matches!(written, "null" | "true" | "false")
        && written.chars().all(|c| continues_name(c) || ".[]".contains(c));
    let subject = if is_path && written.len() <= LONGEST_QUOTE { format!("`{written}`") } else { "this".to_owned() };
    Some((span, format!("{subject} is {described}")))
}
