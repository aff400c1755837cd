//! A search: it tries each candidate start by backtracking, and hands the costly stretches to the Pike VM.

use super::backtrack::{Backtracker, Halt};
use super::input::{CodePoint, Input};
use super::meter::{Meter, Stopped};
use super::pike::{self, Outcome};
use super::program::{Instruction, Program, Run};
use super::scratch::Scratch;
use super::tree::{Count, Direction};

pub(super) fn find<U: CodePoint>(
    program: &Program,
    subject: &[U],
    from: usize,
    scratch: &mut Scratch,
    meter: &mut dyn Meter,
) -> Result<bool, Stopped> {
    scratch.readable_groups = 0;
    let mut input = Input::new(subject, meter);
    let found = search(program, &mut input, scratch, from)?;
    input.steps += 1;
    input.report()?;
    if found {
        scratch.readable_groups = program.group_count + 1;
    }
    Ok(found)
}

#[inline(always)]
fn search<U: CodePoint>(
    program: &Program,
    input: &mut Input<U>,
    scratch: &mut Scratch,
    from: usize,
) -> Result<bool, Stopped> {
    let Some(mut candidates) = program.prefilter.candidates(input, from)? else { return Ok(false) };
    let Some(mut start) = candidates.next(input, candidates.first)? else { return Ok(false) };
    scratch.reset(program, input.meter)?;
    input.charge(program.register_count)?;
    if let Some(end) = match_single_class(program, input, start)? {
        scratch.registers[..2].copy_from_slice(&[start, end]);
        return Ok(true);
    }
    let mut backtracker = Backtracker::new(program, input, scratch);
    loop {
        let next = match backtracker.attempt(start) {
            Ok(Some(end)) => {
                backtracker.scratch.registers[..2].copy_from_slice(&[start, end]);
                return Ok(true);
            }
            Ok(None) if start == candidates.last => return Ok(false),
            Ok(None) => backtracker.start_after_failure(start)?,
            Err(Halt::Stopped) => return Err(Stopped),
            Err(Halt::TooCostly) => {
                match pike::search(program, backtracker.input, backtracker.scratch, start..=candidates.last)? {
                    Outcome::Matched => return Ok(true),
                    Outcome::NoneBefore(position) => backtracker.reset().map(|()| position)?,
                }
            }
        };
        let Some(candidate) = candidates.next(backtracker.input, next)? else { return Ok(false) };
        start = candidate;
    }
}

/// The end of the match at `start`, if the whole pattern is like `,` or `\s+`. Such patterns split and tokenize, where
/// matches are many and short, and setting up the backtracker would cost more than the match.
#[inline(always)]
fn match_single_class<U: CodePoint>(
    program: &Program,
    input: &mut Input<U>,
    start: usize,
) -> Result<Option<usize>, Stopped> {
    Ok(match *program.code {
        [Instruction::One(test, _), _] => {
            input.peek(start, Direction::Forward).filter(|&point| program.passes(test, point)).map(|_| start + 1)
        }
        [Instruction::Run(Run { test, count: Count { min, max, greedy: true }, .. }), _] => {
            let taken = input.span_passing(start, Direction::Forward, max, test, &program.classes)?;
            (taken >= min).then_some(start + taken)
        }
        _ => None,
    })
}
