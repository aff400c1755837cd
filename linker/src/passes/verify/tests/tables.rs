//! The tables of functions, layouts and statics.

use rstest::rstest;

use super::{accepted, assemble, assert_malformed, assert_rule};
use crate::bytecode::{Assembly, Constant, Static};
use crate::passes::verify::verify;

const TWO_FUNCTIONS: &str = "return_undef; return_undef // return_undef; return_undef";

#[rstest]
#[case::top_level_in_an_environment("{.outer 0|}", "the top level needs an environment")]
#[case::outer_layout("return_undef // .outer {3|2}", "no such layout")]
#[case::parameters(".parameters 2; .locals {1|2}", "a parameter has no slot")]
#[case::rest_parameter(".parameters 2; .rest; .locals {2|3}", "a parameter has no slot")]
#[case::receiver(".parameters 2; .rest; .this; .locals {3|4}", "a parameter has no slot")]
#[case::count_that_wraps_around(".parameters {4294967294|0}; .rest; .this; .locals 2", "a parameter has no slot")]
fn a_function_is_described_soundly(#[case] source: &str, #[case] reason: &str) {
    assert_rule(&format!("{source}; return_undef"), reason);
}

#[rstest]
#[case::no_function(|it: &mut Assembly| it.functions.clear(), "the top level needs an environment")]
#[case::fewer_than_the_unit(|it: &mut Assembly| it.functions.truncate(1), "a function is missing")]
#[case::more_than_the_unit(|it: &mut Assembly| it.unit = assemble("").unit, "a function is missing")]
#[case::overlap(|it: &mut Assembly| it.functions[1].code.start -= 1, "functions overlap")]
#[case::gap(|it: &mut Assembly| it.functions[1].code.start += 1, "functions overlap")]
#[case::out_of_order(|it: &mut Assembly| it.functions.swap(0, 1), "functions overlap")]
#[case::past_the_code(|it: &mut Assembly| it.functions[1].code.end += 1, "an instruction is cut short")]
#[case::own_parent(|it: &mut Assembly| it.layouts[1].parent = Some(1), "environments form a cycle")]
#[case::mutual_parents(|it: &mut Assembly| it.layouts[0].parent = Some(1), "environments form a cycle")]
#[case::missing_parent(|it: &mut Assembly| it.layouts[2].parent = Some(3), "environments form a cycle")]
fn a_changed_table_is_refused(#[case] change: fn(&mut Assembly), #[case] reason: &str) {
    let mut assembly = Assembly::clone(&accepted(TWO_FUNCTIONS));
    change(&mut assembly);
    assert_malformed(assembly, reason);
}

#[rstest]
#[case::field(Static::Field { key: 0, writes: false }, 4)]
#[case::template(Static::Template([0].into()), 1)]
fn every_word_of_a_cache_is_there(#[case] entry: Static, #[case] words: usize) {
    let mut whole = assemble(TWO_FUNCTIONS);
    whole.statics = vec![entry];
    whole.statics.resize(1 + words, Static::Cache);
    assert!(verify(whole.clone()).is_ok());
    for word in 1..=words {
        let (mut cut_short, mut replaced) = (whole.clone(), whole.clone());
        cut_short.statics.truncate(word);
        replaced.statics[word] = Static::Constant(Constant::Null);
        assert_malformed(cut_short, "a cache is missing");
        assert_malformed(replaced, "a cache is missing");
    }
}

#[rstest]
#[case::global(|name| Static::Global { name, stable: false })]
#[case::export(|name| Static::Export { name, constant: false })]
#[case::import(Static::Import)]
#[case::intrinsic(Static::Intrinsic)]
#[case::text(|text| Static::Constant(Constant::Text(text)))]
#[case::pattern(|source| Static::Constant(Constant::Pattern { source, flags: 0 }))]
#[case::flags(|flags| Static::Constant(Constant::Pattern { source: 0, flags }))]
#[case::field(|key| Static::Field { key, writes: false })]
#[case::template(|key| Static::Template([0, key, 0].into()))]
fn a_static_refers_only_to_texts_of_the_unit(#[case] with_text: fn(u32) -> Static) {
    let [present, missing] = [0, 1].map(|text| {
        let mut assembly = assemble(TWO_FUNCTIONS);
        with_text(text).add_to(&mut assembly.statics);
        assembly
    });
    assert!(verify(present).is_ok());
    assert_malformed(missing, "a text is missing");
}
