//! The module `inspect`.

use std::ops::Range;

use pit_engine::inspect::{
    Change, Function, Home, Inspection, Instruction, Listing, Mark, Mnemonic, Operand, OperandKind, Pass, Stage,
    Totals, Variable, mnemonics, operand_kinds, runs,
};
use pit_engine::{Engine, ErrorKind, Script, ScriptKind};
use rstest::rstest;

use crate::support::{error_kind, script};

const SOURCE: &str = "\
function counter(step, limit) {
  var count = 0
  for (var i = 0; i < limit; i++) print(rate)
  return () => count += step
}";

/// Fails to compile unless each field is public and has its type.
macro_rules! fields {
    ($($type:ident { $($field:ident: $field_type:ty),+ })+) => {$($(
        const _: fn($type) -> $field_type = |it| it.$field;
    )+)+};
}

fields! {
    Inspection { file: String, source: Option<Vec<String>>, functions: Vec<Function> }
    Function { index: usize, name: String, parent: Option<usize>, line: u32, variables: Vec<Variable> }
    Function { pre: Listing, post: Listing, opt: Listing }
    Listing { instructions: Vec<Instruction>, code: Vec<u8>, frame_size: Option<u32>, totals: Totals }
    Totals { bytes: usize, instructions: usize, jumps8: usize, jumps16: usize, jumps32: usize }
    Instruction { offset: u32, size: u32, wide: bool, mnemonic: &'static str, operands: Vec<Operand>, run: usize }
    Instruction { target: Option<usize>, origin: usize, line: u32, columns: Range<u32>, mark: Option<Mark> }
    Operand { kind: &'static str, value: i64, text: String, variable: Option<usize> }
    Variable { id: usize, name: String, kind: &'static str, function: Option<usize>, line: Option<u32> }
    Variable { home: Home, optimized_home: Home, reason: String }
    Pass { name: &'static str, summary: String, changes: Vec<Change> }
    Change { line: u32, before: Vec<String>, after: Vec<String> }
    Mnemonic { name: &'static str, operands: Vec<&'static str>, stack_effect: String, doc: &'static str }
    Mnemonic { form_of: Option<&'static str>, stages: &'static [Stage], size: usize }
    OperandKind { name: &'static str, doc: &'static str, size: usize, wide_size: usize }
}

fn program() -> Script {
    Script::compile(ScriptKind::Program, "counter.ce", SOURCE).unwrap()
}

fn inspect(script: &Script) -> Inspection {
    let mut engine = Engine::new();
    engine.set_global("rate", 1).unwrap();
    engine.inspect(script).unwrap()
}

fn variable<'a>(function: &'a Function, name: &str) -> &'a Variable {
    function.variables.iter().find(|variable| variable.name == name).unwrap()
}

#[test]
fn stages_and_marks_have_names() {
    assert!(Stage::ALL.starts_with(&[Stage::Pre, Stage::Post, Stage::Opt]));
    assert_eq!([Stage::Pre, Stage::Post, Stage::Opt].map(Stage::name), ["pre", "post", "opt"]);
    assert_eq!([Mark::Patched, Mark::Shrunk, Mark::Added].map(Mark::name), ["patched", "shrunk", "added"]);
}

#[rstest]
#[case(Home::Argument(2_u32), "argument", "argument 2")]
#[case(Home::Local(2_u32), "local", "local 2")]
#[case(Home::Environment { depth: 1_u32, slot: 2_u32 }, "environment", "environment depth 1, slot 2")]
#[case(Home::Global(2_u32), "global", "global slot 2")]
fn a_home_has_a_name_and_a_slot(#[case] home: Home, #[case] name: &str, #[case] shown: &str) {
    assert_eq!((home.name(), home.slot(), home.to_string().as_str()), (name, 2, shown));
}

#[test]
fn an_inspection_has_the_source_and_the_functions() {
    let inspection = inspect(&program());
    assert_eq!(inspection.file, "counter.ce");
    assert_eq!(inspection.source.as_ref().unwrap().join("\n"), SOURCE);
    assert_eq!([0, 5, 6].map(|number| inspection.line(number)), [None, Some("}"), None]);
    let outline: Vec<_> = inspection.functions.iter().map(|it| (it.index, &*it.name, it.parent, it.line)).collect();
    assert_eq!(outline, [(0, "<top level>", None, 1), (1, "counter", Some(0), 1), (2, "<anonymous>", Some(1), 4)]);

    let compiled = inspect(&Script::from_bytes(ScriptKind::Program, "counter.pitc", &program().to_bytes()).unwrap());
    assert_eq!((&compiled.source, compiled.line(1)), (&None, None));
    assert_eq!(compiled.functions, inspection.functions);
}

#[test]
fn inspecting_links_and_does_not_run() {
    assert!(Engine::new().inspect(&script("throw 1")).is_ok());
    assert_eq!(error_kind(Engine::new().inspect(&program())), ErrorKind::Compile);
}

#[rstest]
#[case(0, "counter", "function", "global", Some((0, 1)))]
#[case(1, "step", "parameter", "environment", Some((1, 1)))]
#[case(1, "limit", "parameter", "argument", Some((1, 1)))]
#[case(1, "i", "var", "local", Some((1, 3)))]
#[case(1, "print", "intrinsic", "global", None)]
#[case(1, "rate", "host", "global", None)]
#[case(2, "count", "var", "environment", Some((1, 2)))]
fn a_variable_says_where_it_lives(
    #[case] function: usize,
    #[case] name: &str,
    #[case] kind: &str,
    #[case] home: &str,
    #[case] declared: Option<(usize, u32)>,
) {
    let inspection = inspect(&program());
    let found = variable(&inspection.functions[function], name);
    assert_eq!((found.kind, found.home.name(), found.function.zip(found.line)), (kind, home, declared));
    assert!(!found.reason.is_empty());
    let everywhere = inspection.functions.iter().flat_map(|function| &function.variables);
    everywhere.for_each(|other| assert_eq!(other.id == found.id, other.name == name));
}

#[rstest]
#[case(1, "limit", "get_arg")]
#[case(1, "i", "get_loc")]
#[case(1, "print", "get_global_slot")]
#[case(2, "step", "get_env_slot")]
fn linking_patches_a_name_into_its_home(#[case] function: usize, #[case] name: &str, #[case] mnemonic: &str) {
    let function = &inspect(&program()).functions[function];
    let Variable { id, home, .. } = *variable(function, name);
    let is_read = |it: &&Instruction| it.mnemonic == mnemonic && it.operands.last().unwrap().variable == Some(id);
    let read = function.post.instructions.iter().find(is_read).unwrap();
    let expected = match home {
        Home::Environment { depth, slot } => vec![depth.into(), slot.into()],
        _ => vec![i64::from(home.slot())],
    };
    assert_eq!(read.operands.iter().map(|operand| operand.value).collect::<Vec<_>>(), expected);
    assert_eq!(read.mark, Some(Mark::Patched));
    assert_eq!(function.pre.instructions[read.origin].to_string(), format!("get_var \"{name}\""));
    let line = SOURCE.lines().nth(read.line as usize - 1).unwrap();
    assert_eq!(&line[read.columns.start as usize..read.columns.end as usize], name);
}

#[rstest]
fn a_listing_agrees_with_itself_and_the_reference(#[values(Stage::Pre, Stage::Post, Stage::Opt)] stage: Stage) {
    let (inspection, mnemonics) = (inspect(&program()), mnemonics());
    for function in &inspection.functions {
        let listing = function.listing(stage);
        let stages = [(Stage::Pre, &function.pre), (Stage::Post, &function.post), (Stage::Opt, &function.opt)];
        assert!(stages.contains(&(stage, listing)));
        assert_eq!(listing.frame_size.is_none(), stage == Stage::Pre);
        assert_eq!(listing.code.len(), if stage == Stage::Pre { 0 } else { listing.totals.bytes });
        let mut offset = 0;
        for instruction in &listing.instructions {
            let entry = mnemonics.iter().find(|entry| entry.name == instruction.mnemonic).unwrap();
            assert!(entry.stages.contains(&stage) && instruction.to_string().starts_with(entry.name));
            assert_eq!(instruction.operands.iter().map(|operand| operand.kind).collect::<Vec<_>>(), entry.operands);
            assert!(instruction.operands.iter().all(|operand| instruction.to_string().contains(&operand.text)));
            assert!(!instruction.wide && instruction.run >= 1 && instruction.origin < function.pre.instructions.len());
            assert!(instruction.target.is_none_or(|target| target < listing.instructions.len()));
            assert!(instruction.mark.is_none() || stage == Stage::Post);
            assert_eq!(instruction.offset, offset);
            offset += instruction.size;
        }
        let Totals { bytes, instructions, jumps8, jumps16, jumps32, .. } = listing.totals;
        assert_eq!(bytes, offset as usize);
        assert_eq!(instructions, listing.instructions.iter().filter(|it| it.mnemonic != "label").count());
        assert_eq!(jumps8 + jumps16 + jumps32, listing.instructions.iter().filter(|it| it.target.is_some()).count());
    }
    let totals = inspection.functions.iter().map(|function| function.listing(stage).totals);
    assert_eq!(inspection.totals(stage).bytes, totals.clone().map(|totals| totals.bytes).sum());
    assert_eq!(inspection.totals(stage), totals.chain([Totals::default()]).sum());
}

#[test]
fn linking_shrinks_jumps_and_adds_instructions() {
    let post = &inspect(&program()).functions[1].post;
    assert!(post.instructions.iter().any(|it| it.mark == Some(Mark::Shrunk) && it.target.is_some()));
    assert!(post.instructions.iter().any(|it| it.mark == Some(Mark::Added)));
}

#[test]
fn an_operand_is_cut_short_and_escaped() {
    let inspection = inspect(&script(&format!(r"'\x1b{}'", "a".repeat(1000))));
    let mut operands = inspection.functions[0].pre.instructions.iter().flat_map(|it| &it.operands);
    let text = &operands.find(|operand| operand.text.contains("aaa")).unwrap().text;
    assert!(text.len() < 1000 && !text.contains('\x1b'), "{text}");
}

#[test]
fn each_pass_lists_its_changes() {
    let inspection = inspect(&program());
    let passes = inspection.passes(2);
    assert_eq!(passes.iter().map(|pass| pass.name).collect::<Vec<_>>(), ["resolve", "optimize", "shrink", "verify"]);
    assert!(passes.iter().all(|pass| !pass.summary.is_empty()) && passes[3].changes.is_empty());
    let has = |texts: &[String], mnemonic| texts.iter().any(|text| text.starts_with(mnemonic));
    let mut changes = passes[0].changes.iter();
    assert!(changes.any(|it| it.line == 4 && has(&it.before, "get_var") && has(&it.after, "get_env_slot")));
    assert_eq!(inspection.passes(3), []);
}

#[test]
fn the_reference_explains_every_name_that_it_uses() {
    let (mnemonics, kinds) = (mnemonics(), operand_kinds());
    let is_mnemonic = |name: &str| mnemonics.iter().any(|entry| entry.name == name);
    for entry in &mnemonics {
        assert!(!entry.doc.is_empty() && entry.form_of.is_none_or(is_mnemonic), "{entry:?}");
        assert!(entry.operands.iter().all(|name| kinds.iter().any(|kind| kind.name == *name)), "{entry:?}");
    }
    assert!(kinds.iter().all(|kind| !kind.doc.is_empty() && kind.size <= kind.wide_size));
    assert!(!runs().is_empty() && runs().iter().all(|run| run.len() > 1 && run.iter().all(|name| is_mnemonic(name))));
    let add = mnemonics.iter().find(|entry| entry.name == "add").unwrap();
    assert_eq!((add.stack_effect.as_str(), add.operands.len(), add.size), ("2 → 1", 0, 1));
}
