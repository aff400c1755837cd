//! Control reaches only whole instructions that can be run, and superinstructions are what they claim to be.

use rstest::rstest;

use super::{accepted, assemble, assert_malformed, assert_rule};
use crate::bytecode::isa::{Op, Operand};

#[rstest]
#[case::into_an_operand("goto8 {end+1|end}; end: return_k constant")]
#[case::into_itself("top: goto16 {top+1|top}")]
#[case::past_a_wide_prefix("goto {end+1|end}; end: return_s 300")]
#[case::before_the_code("goto8 {-1|0}")]
#[case::to_the_end_of_the_code("goto8 {end|last}; last: return_undef; end:")]
#[case::furthest_forward("goto {2147483647|0}")]
#[case::furthest_back("goto {-2147483648|0}")]
#[case::into_the_next_function("goto8 {other|own}; own: return_undef // other: return_undef")]
#[case::into_the_previous_function("other: return_undef // own: goto8 {other|own}")]
#[case::branch("stack_at 0; null; if_true8 {end+1|end}; end: return_k constant")]
#[case::fused_branch("if_lt_ss 0 0 {end+1|end}; end: return_k constant")]
#[case::wide_branch("if_lt_ss 0 300 {end+1|end}; end: return_k constant")]
#[case::loop_step("for_next_s 2 0 {end+1|end}; end: return_k constant")]
#[case::handler("stack_at 0; catch {end+1|end}; return_undef; end: return_k constant")]
#[case::later_part("inc_loc+if_lt_ss 0; if_lt_ss 0 0 {end+1|end}; end: return_k constant")]
fn a_jump_lands_on_an_instruction_of_its_function(#[case] source: &str) {
    assert_rule(source, "a jump lands outside an instruction");
}

#[rstest]
#[case::empty_function("{|return_undef}")]
#[case::empty_later_function("return_undef // {|return_undef}")]
#[case::no_return("move 0 0; {|return_undef}")]
#[case::into_the_next_function("move 0 0; {|return_undef} // return_undef")]
#[case::untaken_branch("top: if_true_s 0 top; {|return_undef}")]
#[case::taken_branch("goto8 end; return_undef; end: move 0 0; {|return_undef}")]
#[case::tail_call_of_a_native("tail_call_k 0 intrinsic 1 0; {|return_s 0}")]
#[case::handler("stack_at 0; catch caught; return_undef; caught: {drop|throw}")]
fn control_stays_inside_the_function(#[case] source: &str) {
    assert_rule(source, "control runs off the end of a function");
}

#[rstest]
fn an_instruction_that_ends_the_flow_may_come_last(
    #[values("goto8 0", "return", "return_undef", "return_s 0", "throw", "rethrow", "end_generator")] last: &str,
) {
    assert_eq!(accepted(&format!("stack_at 0; null; {last}")).functions[0].frame_size, 1);
}

#[rstest]
#[case::plain("return_undef; return_k constant")]
#[case::wide("return_undef; return_s 300")]
#[case::jump("return_undef; goto 0")]
fn the_last_instruction_is_whole(#[case] source: &str) {
    let length = accepted(source).code.len() as u32;
    for end in 2..length {
        // The missing bytes are still in the code, but they are not the function's.
        let mut assembly = assemble(source);
        assembly.functions[0].code.end = end;
        assert_malformed(assembly, "an instruction is cut short");
    }
    let mut assembly = assemble(source);
    assembly.code.pop();
    assert_malformed(assembly, "an instruction is cut short");
}

#[test]
fn every_opcode_is_known() {
    let padding = Op::ReturnUndef.opcode();
    for unknown in Op::BY_OPCODE.len()..=0xff {
        assert_rule(&format!("return_undef; byte {{{unknown}|{padding}}} {padding}"), "an instruction is cut short");
        assert_rule(&format!("return_undef; {{wide; byte {unknown}|}}; return_undef"), "an instruction is cut short");
    }
    assert_eq!(Op::from_opcode(0xff).is_some(), Op::BY_OPCODE.len() == 0x100);
}

#[rstest]
#[case::resume_task("{resume_task|}; return_undef")]
#[case::leave("{leave|}; return_undef")]
#[case::unreachable("return_undef; {leave|}")]
#[case::wide_runtime_instruction("{wide; leave|}; return_undef")]
#[case::wide_twice("{wide|}; return_s 300")]
fn the_runtime_keeps_its_own_instructions(#[case] source: &str) {
    assert_rule(source, "an instruction cannot be run");
}

#[rstest]
#[case::no_operand("{wide|}; return_undef")]
#[case::only_a_jump("{wide|}; goto8 0")]
#[case::already_32_bits("stack_at 0; {wide|}; push_i32 1; return")]
#[case::superinstruction("{move+move|move} 0 300; move 0 0; return_undef")]
fn wide_comes_only_before_an_instruction_with_a_wide_form(#[case] source: &str) {
    assert_rule(source, "an instruction has no wide form");
}

#[rstest]
#[case::part_missing("move+move 0 0; {|move 0 0; return_undef}")]
#[case::part_in_the_next_function("move+move 0 0; {//|} move 0 0; return_undef")]
#[case::second_part_differs("move+move 0 0; {neg_s|move} 0 0; return_undef")]
#[case::same_operation_in_another_mode("move+move 0 0; {load|move} 0 0; return_undef")]
#[case::third_part_differs("move+move+call_k 0 0; move 0 0; {call_s|call_k} 0 0 1 0; return_undef")]
#[case::second_part_is_wide("move+move 0 0; move 0 {256|255}; return_undef")]
#[case::third_part_is_wide("move+move+call_k 0 0; move 0 0; call_k 0 constant {256|255} 0; return_undef")]
#[case::part_is_itself_cut_short("move+move 0 0; move+move 0 0; {|move 0 0}; return_undef")]
fn a_superinstruction_is_followed_by_its_parts(#[case] source: &str) {
    assert_rule(source, "a superinstruction is cut short");
}

#[test]
fn every_superinstruction_needs_each_of_its_parts() {
    for fused in Op::SUPERINSTRUCTIONS {
        let parts = fused.info().parts;
        let name = parts.iter().map(|part| part.info().name).collect::<Vec<_>>().join("+");
        let mut statements: Vec<String> = parts.iter().map(|&part| with_valid_operands(part)).collect();
        statements[0] = statements[0].replacen(parts[0].info().name, &name, 1);
        for position in 1..parts.len() {
            let (before, after) = (statements[..position].join(";"), statements[position..].join(";"));
            let source = format!("push_env 0; {before}; {{copy_env|}}; {after}; end: return_undef");
            assert_rule(&source, "a superinstruction is cut short");
        }
    }
}

fn with_valid_operands(op: Op) -> String {
    let operands = op.info().operands.iter().map(|kind| match kind {
        Operand::Static => "constant",
        Operand::Field if op.writes_field() => "written_field",
        Operand::Field => "read_field",
        Operand::Template => "two_keys",
        Operand::Depth => "0",
        Operand::Jump16 => "end",
        _ => "2",
    });
    std::iter::once(op.info().name).chain(operands).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_jump_may_land_on_a_later_part() {
    let image = accepted("if_true_s 0 second; move+move 1 0; second: move 2 0; return_undef");
    assert_eq!(image.functions[0].frame_size, 3);
}
