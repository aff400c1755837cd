use std::sync::Arc;

use rstest::rstest;

use super::*;
use crate::bytecode::isa::{Op, Operand, Stage};
use crate::bytecode::unit::{
    Constant, Declaration, DeclarationKind, Scope, Signature, Texts, UnitFunction, UnitInstruction, UnitKind,
};
use crate::inspect::Inspection;
use crate::passes::{Globals, Provided, link};

struct Intrinsics;

impl Globals for Intrinsics {
    fn lookup(&self, _: &str) -> Option<Provided> {
        Some(Provided::Intrinsic)
    }

    fn names(&self) -> Vec<String> {
        Vec::new()
    }
}

fn instruction(op: Op, operand: u32, start: u32, end: u32) -> UnitInstruction {
    UnitInstruction { op, operand, span: Span { start, end } }
}

fn function(name: Option<u32>, parameters: u32, code: &[(Op, u32)]) -> UnitFunction {
    UnitFunction {
        name,
        span: Span { start: 3, end: 900 },
        signature: Signature { parameters, ..Signature::default() },
        labels: code.iter().filter(|(op, _)| *op == Op::Label).count() as u32,
        code: code.iter().zip(0..).map(|(&(op, operand), n)| instruction(op, operand, n * 37 % 300, 300 + n)).collect(),
    }
}

/// A unit with every kind of constant and of home, a loop, a handler and a record literal.
#[rustfmt::skip]
fn sample() -> Unit {
    use Op::*;
    let mut texts = Texts::default();
    let [f, n, item, length, wynn, flags] = ["f", "n", "item", "length", "ƿ", "g"].map(|text| texts.push(text));
    let declared = |name, kind, hoisted| Declaration { name, kind, hoisted, span: Span { start: 20, end: 21 } };
    Unit {
        name: "sample.ce".to_owned(),
        kind: UnitKind::Module,
        is_from_source: false,
        line_starts: vec![10, 11, 400],
        texts,
        constants: vec![
            Constant::Null, Constant::Logical(false), Constant::Logical(true), Constant::Number(-0.1),
            Constant::Text(wynn), Constant::Pattern { source: wynn, flags },
        ],
        declarations: vec![
            declared(f, DeclarationKind::Function, true),
            declared(n, DeclarationKind::Parameter(0), true),
            declared(item, DeclarationKind::Var, false),
        ],
        scopes: (0..3).map(|first| Scope { declarations: first..first + 1, span: Span::default() }).collect(),
        functions: vec![
            function(None, 0, &[
                (EnterScope, 0), (Closure, 1), (PutVar, f), (Catch, 0), (GetVar, f), (PushI32, -7_i32 as u32),
                (Call, 1), (EndCatch, 0), (Label, 0), (Return, 0), (LeaveScope, 0),
            ]),
            function(Some(f), 1, &[
                (EnterScope, 1), (GetVar, n), (ForOf, 0), (Goto, 1), (Label, 0), (EnterScope, 2), (Dup, 0),
                (Declare, item), (PutVar, item), (GetVar, length), (GetVar, item), (Call, 1), (PushConst, 3), (Lt, 0),
                (IfFalse, 2), (Object, 1), (Closure, 2), (DefineField, wynn), (PutVar, item), (Label, 2),
                (LeaveScope, 0), (Label, 1), (ForNext, 0), (ReturnUndef, 0), (LeaveScope, 0),
            ]),
            function(None, 0, &[(GetVar, n), (GetField, wynn), (Return, 0)]),
        ],
    }
}

#[track_caller]
fn refusal_of(bytes: &[u8]) -> String {
    let problem = decode(bytes).unwrap_err();
    assert_eq!(problem.kind, ProblemKind::Malformed);
    assert!(problem.help.is_some());
    problem.message
}

/// Links with and without the optimizer and inspects, none of which may panic. Tells whether the unit was accepted.
fn links(unit: Unit) -> bool {
    let unit = Arc::new(unit);
    let is_linked = [false, true].map(|optimized| link(&unit, &Intrinsics, optimized).is_ok()) == [true; 2];
    if is_linked {
        let inspection = Inspection::new(&unit, &Intrinsics, None).unwrap();
        assert!(inspection.functions.iter().all(|function| inspection.passes(function.index).len() == 4));
    }
    is_linked
}

#[test]
fn a_unit_comes_back_as_it_was() {
    let bytes = encode(&sample());
    assert!(is_compiled(&bytes));
    assert_eq!(decode(&bytes), Ok(sample()));
    assert!(links(sample()));
}

/// This is the example of `docs/compiled-files.md`. It holds no opcode, so no change to the table may affect it.
#[test]
fn the_bytes_of_version_1_never_change() {
    let code = vec![instruction(Op::PushI32, 300, 7, 10), instruction(Op::Return, 0, 0, 10)];
    let unit = Unit {
        name: "a.cm".to_owned(),
        kind: UnitKind::Module,
        is_from_source: false,
        line_starts: vec![11],
        texts: Texts::default(),
        constants: Vec::new(),
        declarations: Vec::new(),
        scopes: Vec::new(),
        functions: vec![UnitFunction { span: Span { start: 0, end: 11 }, code, ..UnitFunction::default() }],
    };
    let expected: [&[u8]; 6] = [
        b"\x89pitc\r\n\0\x01\0\0\0\x2f\0\0\0\0\0\0\0",
        b"\x04a.cm\x01\x01\x0b\0\0\0\0",
        b"\x02\x08push_i32\x06return",
        b"\x01\0\0\x0b\0\0\0\0\0",
        b"\x02\0\xac\x02\x0e\x03\x01\x0d\x0a",
        b"\x76\xdf\x20\x11",
    ];
    assert_eq!(encode(&unit), expected.concat());
}

#[rstest]
#[case::empty(b"")]
#[case::source(b"print(1)")]
#[case::byte_order_mark(b"\xef\xbb\xbfpitc")]
#[case::png(b"\x89PNG\r\n\x1a\n")]
fn other_files_are_not_taken_for_compiled_ones(#[case] bytes: &[u8]) {
    assert!(!is_compiled(bytes));
    assert_eq!(refusal_of(bytes), "this is not a compiled ƿit file");
}

#[test]
fn every_truncation_is_called_one() {
    let bytes = encode(&sample());
    for length in 1..bytes.len() {
        assert_eq!(refusal_of(&bytes[..length]), "the compiled file is truncated");
    }
}

#[test]
fn every_flipped_bit_is_refused() {
    let bytes = encode(&sample());
    for bit in 0..8 * bytes.len() {
        let mut bytes = bytes.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(refusal_of(&bytes).contains("compiled"));
    }
}

#[rstest]
#[case::payload(|bytes: &mut Vec<u8>| bytes[30] ^= 1, "altered: its checksum does not match")]
#[case::appended(|bytes: &mut Vec<u8>| bytes.push(0), "altered: it is longer than its header says")]
#[case::line_ends(|bytes: &mut Vec<u8>| bytes.retain(|&byte| byte != b'\r'), "copied as text")]
#[case::newer(|bytes: &mut Vec<u8>| bytes[8] = 2, "newer format version 2, and this pit reads 1")]
fn a_refusal_says_what_happened(#[case] damage: fn(&mut Vec<u8>), #[case] expected: &str) {
    let mut bytes = encode(&sample());
    damage(&mut bytes);
    assert!(refusal_of(&bytes).contains(expected), "{}", refusal_of(&bytes));
}

#[rstest]
#[case::huge_text(b"\xff\xff\xff\xff\x0f", "ends in the middle")]
#[case::huge_list(b"\0\0\xff\xff\xff\xff\x0f", "ends in the middle")]
#[case::endless_number(b"\xff\xff\xff\xff\xff\xff", "more than 32 bits")]
#[case::bad_text(b"\x01\xff", "not UTF-8")]
#[case::line_past_the_end(b"\0\0\x02\xff\xff\xff\xff\x0f\x01", "out of range")]
#[case::linked_instruction(b"\0\0\0\0\0\0\0\x01\x07get_loc", "`get_loc`")]
#[case::leftovers(b"\0\0\0\0\0\0\0\0\0\0", "follows the last function")]
fn a_fitting_checksum_does_not_help(#[case] payload: &[u8], #[case] expected: &str) {
    let message = refusal_of(&seal(payload));
    assert!(message.contains(expected), "{message}");
}

#[test]
fn no_changed_byte_makes_linking_panic() {
    let payload = write::unit(&sample());
    let (mut linked, mut refused) = (0, 0);
    for position in 0..payload.len() {
        for byte in (0..24).chain([0x7f, 0x80, 0xff]) {
            let mut payload = payload.clone();
            payload[position] = byte;
            *if decode(&seal(&payload)).is_ok_and(links) { &mut linked } else { &mut refused } += 1;
        }
    }
    assert!(linked > 1000 && refused > 1000, "{linked} linked, {refused} refused");
}

#[test]
fn no_changed_instructions_make_linking_panic() {
    let allowed = Op::ALL.iter().filter(|op| matches!(op.info().stage, Stage::Unit | Stage::Both));
    let allowed: Vec<Op> = allowed.copied().collect();
    let mut state = 1_u64;
    let mut below = |end: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % end
    };
    let mut linked = 0;
    for _ in 0..20_000 {
        let mut unit = sample();
        for _ in 0..=below(3) {
            let function = &mut unit.functions[below(3)];
            let op = allowed[below(allowed.len())];
            let is_plain = matches!(op.info().operands, [Operand::Count | Operand::Index | Operand::Int]);
            let operand = if is_plain && below(4) == 0 { u32::MAX - below(2) as u32 } else { below(3) as u32 };
            let position = below(function.code.len());
            function.code.splice(position..position + below(2), [instruction(op, operand, 0, 0)]);
        }
        linked += usize::from(links(decode(&encode(&unit)).unwrap()));
    }
    assert!(linked > 100, "{linked} linked");
}
