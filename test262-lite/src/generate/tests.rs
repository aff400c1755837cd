//! Tests of the generator itself. Running its programs is the job of the differential tests.

use std::collections::HashSet;

use super::expand::Expander;
use super::tree::Node;
use super::{Dialect, Program, generate, grammar, shrink};

const DIALECTS: [Dialect; 2] = [Dialect::Full, Dialect::Shared];

fn programs(dialect: Dialect) -> impl Iterator<Item = Program> {
    (0..100).map(move |seed| generate(seed, dialect))
}

#[test]
fn a_seed_gives_one_program_and_no_other_seed_gives_it() {
    for dialect in DIALECTS {
        assert_eq!(generate(7, dialect).source(), generate(7, dialect).source());
        assert_eq!(programs(dialect).map(|program| program.source()).collect::<HashSet<_>>().len(), 100);
    }
}

#[test]
fn programs_are_complete_and_of_the_promised_length() {
    for program in DIALECTS.into_iter().flat_map(programs) {
        let source = program.source();
        assert!((30..=80).contains(&source.lines().count()), "{source}");
        assert!(!source.contains(['‹', '›', '«', '¦', '»', '#']), "{source}");
        assert!(program.root.is_closed(), "{source}");
    }
}

#[test]
fn every_rule_fits_somewhere() {
    const EVERY_CONTEXT: &str = "‹function 1›‹generator 1›‹loop 1›‹open try›‹def label Block›‹def loop_label Loop›\
        ‹def unary One›‹def binary Two›‹def resumable Next›";
    for symbol in grammar::symbols().chain([&grammar::STATEMENT]) {
        for rule in symbol.leaves.iter().chain(symbol.branches) {
            let fits = |context: &str| {
                let opening = grammar::OPENING.concat();
                let template = format!("{opening}{EVERY_CONTEXT}{context}{}{}", rule.template, "‹end›".repeat(5));
                Expander::new(0, Dialect::Full).template(template.leak()).is_some()
            };
            assert!(fits("‹open›") || fits("‹open handler›"), "{}", rule.template);
        }
    }
}

#[test]
fn a_twin_has_no_pit_spellings() {
    for twin in programs(Dialect::Shared).map(|program| program.javascript()) {
        for spelling in ["var ", "def ", "null;", " == ", " != ", "disrupt;", "disruption", "go "] {
            assert!(!twin.contains(spelling), "{spelling} in {twin}");
        }
    }
}

#[test]
fn a_split_shares_its_holes_between_the_two_forms() {
    let node = Expander::new(0, Dialect::Shared).template("def ‹L› = [null]; «‹L›[] = ‹X›¦append(#1, #2)»;").unwrap();
    assert_eq!(node.source(), "def l1 = [null]; l1[] = x2;\n");
    assert_eq!(node.javascript(), "const l1 = [undefined]; append(l1, x2);\n");
}

#[test]
#[should_panic(expected = "only a program of Dialect::Shared")]
fn a_full_program_has_no_twin() {
    generate(0, Dialect::Full).javascript();
}

#[test]
fn shrinking_keeps_the_failure_and_little_else() {
    let fails = |program: &Program| program.source().contains(">>>");
    let failing: Vec<_> = programs(Dialect::Shared).filter(fails).take(8).collect();
    assert_eq!(failing.len(), 8);
    for program in failing {
        let before = program.source().len();
        let small = shrink(program, fails);
        assert!(fails(&small));
        assert!(small.source().len() * 5 < before, "{}", small.source());
    }
}

#[test]
fn shrinking_keeps_the_declaration_and_the_loop_that_a_failure_needs() {
    let mut expander = Expander::new(0, Dialect::Full);
    let statements = ["var ‹X› = 1;‹var num X›", "var ‹T› = 2;", "‹read num›++;"];
    let root = Node::block(statements.map(|template| expander.template(template).unwrap()).into());
    let small = shrink(Program { dialect: Dialect::Full, root }, |program| program.source().contains("++"));
    assert_eq!(small.source(), "var x1 = 1;\nx1++;\n");

    let continues = |program: &Program| program.source().contains("continue;");
    let failing: Vec<_> = programs(Dialect::Full).filter(continues).take(8).collect();
    assert_eq!(failing.len(), 8);
    for program in failing {
        let source = shrink(program, continues).source();
        assert!(source.contains("continue;") && (source.contains("for (") || source.contains("while (")), "{source}");
    }
}

#[test]
fn shrinking_goes_as_far_as_the_failure_allows() {
    let program = generate(1, Dialect::Full);
    assert_eq!(shrink(program.clone(), |_| false).source(), program.source());
    assert_eq!(shrink(program, |_| true).source(), "");
}
