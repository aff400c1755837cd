//! `pit dis`, through the binary.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs};

use pit_engine::Script;
use pit_engine::inspect::{self, Stage};
use rstest::rstest;
use serde_json::{Value, json};
use tempfile::TempDir;
use unicode_width::UnicodeWidthStr;

const COUNTER: &str = "\
function counter(step) {
  var count = 0
  function next() {
    count += step
    return count
  }
  return next
}
";

const SUM: &str = "\
function sum(numbers) {
  var total = 0
  for (var i = 0; i < length(numbers); i++) {
    total += numbers[i]
  }
  return total
}
";

/// A folder that holds `main.ce`.
struct Program(TempDir);

impl Program {
    fn new(source: &str) -> Program {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("main.ce"), source).unwrap();
        Program(folder)
    }

    fn leave_only_compiled(&self) -> PathBuf {
        let (source, compiled) = (self.0.path().join("main.ce"), self.0.path().join("main.pitc"));
        Script::from_file(&source).and_then(|script| script.save(&compiled)).unwrap();
        fs::remove_file(source).unwrap();
        compiled
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pit"));
        command.args(arguments.split_whitespace()).current_dir(&self.0).stdin(Stdio::null());
        command.env_remove("COLUMNS").env_remove("NO_COLOR").env("TERM", "xterm");
        command
    }

    #[track_caller]
    fn pit(&self, arguments: &str) -> String {
        success(self.command(arguments).output().unwrap())
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.pit(&format!("dis --json {arguments}"))).unwrap()
    }
}

#[track_caller]
fn success(output: Output) -> String {
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn code<'a>(function: &'a Value, stage: &str) -> &'a [Value] {
    items(&function["stages"][stage]["instructions"])
}

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn read(path: &str) -> String {
    fs::read_to_string(in_project(path)).unwrap()
}

#[track_caller]
fn keep_current(path: &str, expected: &str) {
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(in_project(path), expected).unwrap();
    }
    assert!(read(path) == expected, "{path} is out of date: run `UPDATE_DOCS=1 cargo test -p pit-cli --test dis`");
}

#[rstest]
#[case("argument_and_local", "function f(a) {\n  var b = a\n  a = b * b\n  return a\n}\n")]
#[case("environments", "function outer(a) {\n  return b => function f() {\n    a = b\n  }\n}\n")]
#[case("globals", "var total = 0\nfunction f() {\n  total = 1\n  print(total)\n}\n")]
#[case("branches", "function f(a, b) {\n  if (a || b) a = 1\n  else a = 2\n  return a\n}\n")]
#[case("loop", "function f(a) {\n  for (var x of a) {\n    if (x) break\n  }\n}\n")]
#[case("handler", "function f(a) {\n  try { a() }\n  catch (e) { return e }\n}\n")]
fn each_kind_of_variable_and_jump(#[case] name: &str, #[case] source: &str) {
    let program = Program::new(source);
    let [pre, post, opt] =
        ["pre", "post", "opt"].map(|stage| program.pit(&format!("dis --stage {stage} --function f main.ce")));
    assert!(pre.contains("get_var") && !post.contains("_var ") && !opt.contains("_var "));
    insta::assert_snapshot!(name, format!("{pre}\n{post}"));
    insta::assert_snapshot!(format!("{name}_opt"), opt);
}

#[test]
fn the_manual_shows_what_pit_prints() {
    let page = read("docs/inspecting.md");
    let program = Program::new("");
    fs::write(program.0.path().join("counter.ce"), COUNTER).unwrap();
    fs::write(program.0.path().join("sum.ce"), SUM).unwrap();
    assert!(page.contains(COUNTER) && page.contains(SUM) && page.contains("```console\n$ pit dis "));
    let refresh = |block: &str| match block.strip_prefix("console\n$ pit ").and_then(|rest| rest.lines().next()) {
        Some(arguments) if arguments.starts_with("dis ") => {
            format!("console\n$ pit {arguments}\n{}", program.pit(arguments))
        }
        _ => block.to_owned(),
    };
    keep_current("docs/inspecting.md", &page.split("```").map(refresh).collect::<Vec<_>>().join("```"));
}

#[test]
fn the_instruction_reference_is_what_the_table_generates() {
    const START: &str = "<!-- The rest of this page is generated from the instruction table. -->\n";
    let mut page = read("docs/bytecode.md").split_once(START).unwrap().0.to_owned() + START;
    page += "\n## Operands\n\n| Kind | Bytes | After `wide` | Meaning |\n|---|--:|--:|---|\n";
    for kind in inspect::operand_kinds() {
        writeln!(page, "| `{}` | {} | {} | {} |", kind.name, kind.size, kind.wide_size, kind.doc).unwrap();
    }
    let groups: [(&str, &[Stage]); 5] = [
        ("Only before linking", &[Stage::Pre]),
        ("At every stage", Stage::ALL),
        ("Only after linking", &[Stage::Post, Stage::Opt]),
        ("Only in optimized code", &[Stage::Opt]),
        ("Only in the runtime's own code", &[]),
    ];
    let mut unlisted = inspect::mnemonics();
    for (title, stages) in groups {
        page += &format!("\n## {title}\n\n| Instruction | Bytes | Stack | What it does |\n|---|--:|---|---|\n");
        for mnemonic in unlisted.extract_if(.., |mnemonic| mnemonic.stages == stages) {
            let usage = format!("{} {}", mnemonic.name, mnemonic.operands.join(", "));
            let mut doc = mnemonic.doc.replace('|', "\\|").replace('<', "\\<").replace('*', "\\*");
            doc.extend(mnemonic.form_of.map(|operation| format!(" (a mode of `{operation}`)")));
            let (size, effect) = (mnemonic.size, mnemonic.stack_effect);
            writeln!(page, "| `{}` | {size} | {effect} | {doc} |", usage.trim_end()).unwrap();
        }
    }
    assert_eq!(unlisted, []);
    page += "\n## Superinstructions\n\n";
    page.extend(inspect::runs().iter().map(|run| format!("- `{}`\n", run.join("`, `"))));
    keep_current("docs/bytecode.md", &page);
}

#[test]
fn a_variable_says_where_it_lives_and_why() {
    let source = format!("{COUNTER}var n = 0\nwhile (n < 3) n++\nprint(n)\n");
    let listing = Program::new(&source).pit("dis main.ce");
    let rows: Vec<String> = listing.lines().map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    for expected in [
        "counter function global slot 0 a top-level name",
        "n var global slot 1 (opt: local 0) a top-level name, used in a loop and by no function",
        "print intrinsic global slot 2 provided by the language",
        "step parameter environment depth 0, slot 0 captured by `next`, line 4",
        "next function local 1 no inner function captures it",
        "count var environment depth 0, slot 1 captured from `counter`, line 2",
    ] {
        assert!(rows.iter().any(|row| row == expected), "{expected}\n{listing}");
    }
}

#[rstest]
fn a_shared_slot_has_the_name_of_the_variable_that_is_in_it(#[values("post", "opt")] stage: &str) {
    let source = "function f(g) {\n{ var first = g(); g(first) }\n{ var second = g(); g(second) }\n}\n";
    let listing = Program::new(source).pit(&format!("dis --stage {stage} --function f main.ce"));
    let (before, after) = listing.split_once("   3 | ").unwrap();
    assert!(before.contains("1 (first)") && !before.contains("(second)"), "{listing}");
    assert!(after.contains("1 (second)") && !after.contains("(first)"), "{listing}");
}

#[test]
fn a_wide_instruction_shows_its_prefix_and_its_variable() {
    let locals: String = (0..300).map(|n| format!("var v{n} = {n}\n")).collect();
    let listing = Program::new(&format!("function f() {{\n{locals}return v299\n}}")).pit("dis --stage post main.ce");
    assert!(listing.contains("  put_loc 255 (v255)\n") && listing.contains("  wide put_loc 256 (v256)\n"));
}

#[rstest]
#[case::by_name("next", &[2])]
#[case::by_number("1", &[1])]
#[case::shared_name("<anonymous>", &[3, 4])]
fn function_picks_by_name_or_number(#[case] wanted: &str, #[case] expected: &[u64]) {
    let program = Program::new(&format!("{COUNTER}print(x => x, y => y)"));
    let json = program.json(&format!("--function {wanted} main.ce"));
    let found: Vec<_> = items(&json["functions"]).iter().map(|function| function["index"].as_u64().unwrap()).collect();
    assert_eq!(found, expected);
}

#[test]
fn passes_show_what_each_one_changed() {
    let program = Program::new(SUM);
    let listing = program.pit("dis --passes --function sum main.ce");
    let mut rest = listing.as_str();
    for expected in [
        "resolve: 12 names patched, 0 environments needed",
        "- put_var \"total\"",
        "+ put_loc 1 (total)",
        "optimize: ",
        "- get_array_el",
        "shrink: ",
        "- goto L",
        "+ goto8 -> ",
        "verify: a frame of ",
    ] {
        rest = rest.split_once(expected).unwrap_or_else(|| panic!("{expected}\n{listing}")).1;
    }
    let json = program.json("--passes main.ce");
    let passes = items(&json["functions"][1]["passes"]);
    let names: Vec<&Value> = passes.iter().map(|pass| &pass["name"]).collect();
    assert_eq!(names, ["resolve", "optimize", "shrink", "verify"]);
    let change = json!({ "line": 6, "before": ["get_var \"total\""], "after": ["get_loc 1 (total)"] });
    assert!(items(&passes[0]["changes"]).contains(&change));
}

#[test]
fn json_has_the_documented_form() {
    let mut json = Program::new("function f(a) {\n  return () => a\n}\n").json("--function 2 --stage post main.ce");
    // Opcodes move as the table grows.
    for instruction in json["functions"][0]["stages"]["post"]["instructions"].as_array_mut().unwrap() {
        instruction["bytes"] = format!("..{}", &instruction["bytes"].as_str().unwrap()[2..]).into();
    }
    json.sort_all_objects();
    insta::assert_snapshot!(serde_json::to_string_pretty(&json).unwrap());
}

#[rstest]
fn the_stages_of_a_real_program_line_up(#[values("lisp.ce", "json_query.ce", "log_summary.ce")] example: &str) {
    let source = read(&format!("examples/{example}"));
    let json = Program::new(&source).json("main.ce");
    assert_eq!(items(&json["source"]), source.lines().collect::<Vec<_>>());
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let (mut patched, mut jumps, mut variables) = (0, 0, 0);
    for function in items(&json["functions"]) {
        for stage in ["post", "opt"] {
            let mut offset = 0;
            for instruction in code(function, stage) {
                assert_eq!(number(&instruction["offset"]), offset);
                let origin = &code(function, "pre")[number(&instruction["origin"])];
                assert_eq!(number(&instruction["line"]), number(&origin["line"]));
                let operands = items(&instruction["operands"]);
                if instruction["mark"] == "patched" {
                    assert_eq!(
                        number(&operands.last().unwrap()["variable"]),
                        number(&origin["operands"][0]["variable"])
                    );
                    patched += 1;
                }
                if let Some(target) = instruction["target"].as_u64() {
                    let landing = offset as i64 + operands.last().unwrap()["value"].as_i64().unwrap();
                    assert_eq!(code(function, stage)[target as usize]["offset"], landing);
                    jumps += 1;
                }
                for id in operands.iter().map(|operand| &operand["variable"]).filter(|id| !id.is_null()) {
                    assert!(items(&function["variables"]).iter().any(|variable| variable["id"] == *id));
                    variables += 1;
                }
                offset += instruction["bytes"].as_str().unwrap().len() / 2;
            }
            assert_eq!(number(&function["stages"][stage]["summary"]["bytes"]), offset);
        }
    }
    assert!(patched > 0 && jumps > 0 && variables > 0, "{patched} patched, {jumps} jumps, {variables} variables");
}

/// A function's body with one long jump over `FILL`, every statement of which adds 1 to `a`.
struct Shape {
    body: &'static str,
    /// The jump's mnemonic at the `post` stage, without its width.
    mnemonic: &'static str,
    /// How often `FILL` runs when `c` is 0, and when it is 1.
    passes: [usize; 2],
}

const IF: Shape = Shape { body: "if (c) { FILL }", mnemonic: "if_false", passes: [0, 1] };
const UNLESS: Shape = Shape { body: "if (!c) { FILL }", mnemonic: "if_true", passes: [1, 0] };
const ELSE: Shape = Shape { body: "if (c) b = 0; else { FILL }", mnemonic: "goto", passes: [1, 0] };
const WHILE: Shape = Shape { body: "do { FILL } while (c-- > 0)", mnemonic: "if_true", passes: [1, 2] };
const UNTIL: Shape = Shape { body: "do { FILL } while (!c--)", mnemonic: "if_false", passes: [2, 1] };
const FOREVER: Shape = Shape { body: "for (;;) { FILL if (c-- == 0) break }", mnemonic: "goto", passes: [1, 2] };

struct Jump {
    mnemonic: String,
    bits: u32,
    /// The number of bytes between it and its target.
    gap: usize,
}

impl Shape {
    fn program(&self, short: usize, long: usize) -> Program {
        let body = self.body.replace("FILL", &("a++\n".repeat(short) + &"a = a + b\n".repeat(long)));
        Program::new(&format!("function f(a, b, c) {{\n{body}\nreturn a + 0 * b\n}}\nprint(f(0, 1, 0), f(0, 1, 1))\n"))
    }

    /// Makes the jump cross exactly `gap` bytes, checks that the program runs right, and gives the jump.
    fn stretch(&self, stage: &str, gap: usize) -> Jump {
        const FEWEST: usize = 4;
        let measure = |short, long| longest_jump(&self.program(FEWEST + short, FEWEST + long), stage).gap;
        let least = measure(0, 0);
        let (short_size, long_size) = (measure(1, 0) - least, measure(0, 1) - least);
        let rest = |short: usize| gap - least - short * short_size;
        let short = (0..long_size).find(|&short| rest(short).is_multiple_of(long_size)).unwrap();
        let (short, long) = (FEWEST + short, FEWEST + rest(short) / long_size);
        let program = self.program(short, long);
        let [zero, one] = self.passes.map(|passes| passes * (short + long));
        assert_eq!(program.pit("run main.ce"), format!("{zero} {one}\n"));
        assert_eq!(program.pit("run -O0 main.ce"), format!("{zero} {one}\n"));
        longest_jump(&program, stage)
    }
}

fn longest_jump(program: &Program, stage: &str) -> Jump {
    let json = program.json(&format!("--stage {stage} --function f main.ce"));
    let jumps = code(&json["functions"][0], stage).iter().filter(|it| !it["target"].is_null()).map(|jump| {
        let operand = items(&jump["operands"]).last().unwrap();
        let distance = operand["value"].as_i64().unwrap();
        Jump {
            mnemonic: jump["mnemonic"].as_str().unwrap().to_owned(),
            bits: operand["kind"].as_str().unwrap().trim_start_matches("jump").parse().unwrap(),
            gap: if distance > 0 { distance - jump["size"].as_i64().unwrap() } else { -distance } as usize,
        }
    });
    jumps.max_by_key(|jump| jump.gap).unwrap()
}

/// A distance counts from the start of the jump, so a forward one includes the jump's own 2 or 3 bytes.
#[rstest]
#[case(124, "8")]
#[case(125, "8")]
#[case(126, "16")]
#[case(127, "16")]
#[case(32_763, "16")]
#[case(32_764, "16")]
#[case(32_765, "")]
#[case(32_766, "")]
fn a_forward_jump_takes_the_smallest_form(
    #[values(IF, UNLESS, ELSE)] shape: Shape,
    #[case] gap: usize,
    #[case] width: &str,
) {
    let jump = shape.stretch("post", gap);
    assert_eq!((jump.mnemonic, jump.gap), (format!("{}{width}", shape.mnemonic), gap));
}

#[rstest]
#[case(127, "8")]
#[case(128, "8")]
#[case(129, "16")]
#[case(130, "16")]
#[case(32_767, "16")]
#[case(32_768, "16")]
#[case(32_769, "")]
#[case(32_770, "")]
fn a_backward_jump_takes_the_smallest_form(
    #[values(WHILE, UNTIL, FOREVER)] shape: Shape,
    #[case] gap: usize,
    #[case] width: &str,
) {
    let jump = shape.stretch("post", gap);
    assert_eq!((jump.mnemonic, jump.gap), (format!("{}{width}", shape.mnemonic), gap));
}

/// A fused branch has only a 16-bit form, and goes by way of a `goto` when that does not reach.
#[rstest]
#[case::goto_just_in(ELSE, 125, 8)]
#[case::goto_just_out(ELSE, 126, 16)]
#[case::forward_just_in(IF, 32_763, 16)]
#[case::forward_just_out(IF, 32_764, 32)]
#[case::backward_just_in(WHILE, 32_768, 16)]
#[case::backward_just_out(WHILE, 32_769, 32)]
fn an_optimized_jump_grows_when_it_has_to(#[case] shape: Shape, #[case] gap: usize, #[case] bits: u32) {
    assert_eq!(shape.stretch("opt", gap).bits, bits);
}

#[test]
fn a_compiled_file_has_the_same_code_and_no_source() {
    let program = Program::new(&format!("{COUNTER}{SUM}"));
    let from_source = program.json("main.ce");
    program.leave_only_compiled();
    let compiled = program.json("main.pitc");
    assert_eq!(items(&compiled["functions"]), items(&from_source["functions"]));
    assert_eq!(compiled.get("source"), Some(&Value::Null));
    assert!(program.pit("dis main.pitc").contains("\n   5 |\n"));
}

#[test]
fn a_truncated_compiled_file_is_refused() {
    let program = Program::new(SUM);
    let path = program.leave_only_compiled();
    fs::write(&path, &fs::read(&path).unwrap()[..40]).unwrap();
    let output = program.command("dis main.pitc").output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stderr).contains("the compiled file is truncated"));
}

#[rstest]
#[case::unknown_function(COUNTER, "--function nxet main.ce", 2, "`nxet`. Give a function's number, or one of: next,")]
#[case::unknown_stage("", "--stage late main.ce", 2, "pre, post, opt")]
#[case::two_forms("", "--json --html page.html main.ce", 2, "cannot be used with")]
#[case::missing_file("", "absent.ce", 2, "absent.ce")]
#[case::unwritable_page("", "--html absent/page.html main.ce", 2, "cannot write absent/page.html")]
#[case::page_over_source("", "--html ./main.ce main.ce", 2, "would overwrite the program")]
#[case::syntax_error("var = 1", "main.ce", 3, "main.ce:1")]
#[case::link_error("prnit(1)", "main.ce", 3, "did you mean `print`?")]
fn a_mistake_is_explained(#[case] source: &str, #[case] arguments: &str, #[case] code: i32, #[case] expected: &str) {
    let output = Program::new(source).command(&format!("dis {arguments}")).output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(stderr.contains(expected), "{stderr}");
    assert_eq!((output.status.code(), output.stdout.len()), (Some(code), 0));
}

#[rstest]
fn an_empty_file_is_listed(#[values("", "--passes", "--json", "--stage opt")] options: &str) {
    assert!(Program::new("").pit(&format!("dis {options} main.ce")).contains("<top level>"));
}

#[test]
fn a_closed_pipe_ends_the_listing_quietly() {
    let program = Program::new(&"print(1)\n".repeat(3000));
    let mut child = program.command("dis main.ce").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    success(child.wait_with_output().unwrap());
}

#[test]
fn a_pipe_gets_whole_lines_and_no_control_characters() {
    let name = "n".repeat(90);
    let listing = Program::new(&format!("var {name} = \"\x1b[2J\" // \x07\n")).pit("dis main.ce");
    assert!(listing.contains(&format!("set_global_slot 0 ({name})")) && listing.contains(r#""\u{1b}[2J""#));
    assert!(!listing.chars().any(|c| c.is_control() && c != '\n'));
}

#[rstest]
fn every_line_fits_the_columns(
    #[values(1, 40, 80)] width: usize,
    #[values("", "--passes", "--stage opt")] options: &str,
) {
    let program = Program::new(&format!("{COUNTER}var 幅の広い名前 = \"{}\"\n", "文".repeat(60)));
    let mut command = program.command(&format!("dis {options} main.ce"));
    let listing = success(command.env("COLUMNS", width.to_string()).output().unwrap());
    // A wide character may leave the last column empty.
    let widest = listing.lines().map(UnicodeWidthStr::width).max().unwrap();
    assert!(widest == width || widest + 1 == width, "{listing}");
}

#[cfg(unix)]
#[rstest]
#[case::coloured("", true)]
#[case::no_color("1", false)]
fn a_terminal_gets_both_sides_in_its_width(#[case] no_color: &str, #[case] is_coloured: bool) {
    use std::io::Read;

    use rustix::fs::{Mode, OFlags, open};
    use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
    use rustix::termios::{Winsize, tcsetwinsize};

    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let terminal = open(ptsname(&screen, Vec::new()).unwrap(), flags, Mode::empty()).unwrap();
    tcsetwinsize(&terminal, Winsize { ws_row: 24, ws_col: 72, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
    let program = Program::new(COUNTER);
    let mut child = program.command("dis main.ce").env("NO_COLOR", no_color).stdout(terminal).spawn().unwrap();
    let (mut screen, mut shown) = (fs::File::from(screen), Vec::new());
    // Linux reports the end of a terminal's output as an error.
    let _ = screen.read_to_end(&mut shown);
    assert!(child.wait().unwrap().success());

    let shown = String::from_utf8(shown).unwrap();
    assert_eq!(shown.contains('\x1b'), is_coloured);
    let plain: String = format!("m{shown}").split('\x1b').map(|part| part.split_once('m').unwrap().1).collect();
    assert!(plain.lines().all(|line| line.width() <= 72), "{plain}");
    assert!(plain.lines().any(|line| line.contains("get_var \"step\"") && line.contains("get_env_slot")), "{plain}");
    assert!(plain.contains("captured by `next`, line 4"), "{plain}");
}
