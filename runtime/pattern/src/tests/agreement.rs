//! Random patterns and subjects, on which every way of matching must give the same groups.

use std::ops::Range;

use super::super::input::Input;
use super::super::pike::{self, Outcome};
use super::super::prefilter::Prefilter;
use super::super::program::{Follow, Instruction};
use super::super::{CodePoint, Pattern, Scratch, Stopped};
use super::{Budget, budget};

type Groups = Vec<Option<Range<usize>>>;

/// A xorshift generator.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 32) as usize % bound
    }

    /// One of the words of `list`.
    fn pick(&mut self, list: &'static str) -> &'static str {
        list.split(' ').nth(self.below(list.split(' ').count())).unwrap()
    }

    fn pattern(&mut self, depth: usize, regular: bool) -> String {
        let options =
            (0..1 + self.below(5) / 3).map(|_| (0..self.below(4)).map(|_| self.term(depth, regular)).collect());
        options.collect::<Vec<String>>().join("|")
    }

    fn term(&mut self, depth: usize, regular: bool) -> String {
        let atom = match self.below(12) {
            0 => return self.pick(r"^ $ ^ $ \b \B").into(),
            1 if !regular && depth > 0 => {
                return format!("{}{})", self.pick("(?= (?! (?<= (?<!"), self.pattern(depth - 1, regular));
            }
            2 if !regular => r"\1".into(),
            3..=7 if depth > 0 => format!("{}{})", self.pick("( (?:"), self.pattern(depth - 1, regular)),
            _ => self.pick(r"a a a b b c . [ab] [^a] \w \s").into(),
        };
        if self.below(2) == 0 {
            return atom;
        }
        atom + self.pick("* * + + ? {0} {2} {3} {7} {0,2} {1,3} {2,} {2,4}") + self.pick("  ?")
    }
}

fn groups(pattern: &Pattern, scratch: &Scratch) -> Groups {
    (0..=pattern.group_count()).map(|index| scratch.group(index)).collect()
}

fn find(pattern: &Pattern, subject: &[impl CodePoint], from: usize, mut budget: Budget) -> Result<Groups, Stopped> {
    let mut scratch = Scratch::new();
    pattern.find(subject, from, &mut scratch, &mut budget)?;
    Ok(groups(pattern, &scratch))
}

/// The pattern with every shortcut taken out, so that it backtracks as the standard describes.
fn plain(pattern: &Pattern) -> Pattern {
    let mut pattern = pattern.clone();
    let program = &mut pattern.program;
    (program.prefilter, program.leading_run, program.is_regular) = (Prefilter::default(), None, false);
    program.loops.iter_mut().for_each(|repeat| repeat.skips_when_empty = false);
    for instruction in &mut program.code {
        if let Instruction::Run(run) = instruction {
            run.follow = Follow::Unknown;
        }
    }
    pattern
}

fn find_by_pike(pattern: &Pattern, subject: &[u8], mut from: usize) -> Groups {
    let (mut scratch, mut budget) = (Scratch::new(), Budget { steps: u64::MAX, bytes: usize::MAX });
    while from <= subject.len() && scratch.readable_groups == 0 {
        scratch.reset(&pattern.program, &mut budget).unwrap();
        let mut input = Input::new(subject, &mut budget);
        match pike::search(&pattern.program, &mut input, &mut scratch, from..=subject.len()).unwrap() {
            Outcome::Matched => scratch.readable_groups = pattern.group_count() + 1,
            Outcome::NoneBefore(position) => from = position,
        }
    }
    groups(pattern, &scratch)
}

#[test]
fn every_engine_agrees_with_plain_backtracking() {
    let mut random = Random(0x5eed_1234_abcd);
    let (mut hits, mut misses) = (0, 0);
    for round in 0..3000 {
        let regular = round % 3 > 0;
        let first_group = if regular { String::new() } else { format!("({})", random.pattern(1, true)) };
        let source = first_group + &random.pattern(1 + round % 2, regular) + random.pick("  b c $");
        let pattern = Pattern::new(&source, random.pick("  m s i")).unwrap();
        let plain = plain(&pattern);
        for _ in 0..5 {
            let subject: String = (0..random.below(14)).map(|_| random.pick("a a a a b b c A \n")).collect();
            let (bytes, from) = (subject.as_bytes(), random.below(4) / 3 * random.below(subject.len() + 1));
            let Ok(expected) = find(&plain, bytes, from, Budget { steps: 50_000, ..budget() }) else { continue };
            let case = format!("{pattern} on {subject:?} from {from}");
            assert_eq!(find(&pattern, bytes, from, budget()).as_ref(), Ok(&expected), "{case}");
            assert_eq!(
                find(&pattern, &Vec::from_iter(subject.chars()), from, budget()).as_ref(),
                Ok(&expected),
                "{case}"
            );
            if regular {
                assert_eq!(find_by_pike(&pattern, bytes, from), expected, "{case}");
            }
            *if expected[0].is_some() { &mut hits } else { &mut misses } += 1;
        }
    }
    assert!(hits > 5000 && misses > 2000, "only {hits} hits and {misses} misses were compared");
}

#[test]
fn a_literal_is_found_across_the_end_of_a_piece() {
    let pattern = Pattern::new(r"\d*needle", "").unwrap();
    for at in (1015..1030).chain(2040..2055) {
        let subject = "n".repeat(at) + "7needle";
        let expected = Ok(vec![Some(at..at + 7)]);
        assert_eq!(find(&pattern, subject.as_bytes(), 0, budget()), expected);
        assert_eq!(find(&pattern, &Vec::from_iter(subject.chars()), 0, budget()), expected);
    }
}
