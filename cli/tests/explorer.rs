//! The page that `pit dis --html` writes.
//!
//! The ignored tests need `chromium` on the `PATH`: `cargo test -p pit-cli --test explorer -- --include-ignored`.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::process::{Command, Stdio};

use pit_engine::Script;
use rstest::rstest;
use serde_json::{Value, json};
use tempfile::TempDir;

const PROGRAM: &str = "\
function counter(step) {
  var count = 0
  function next() {
    count += step
    return count
  }
  return next
}
function sum(numbers) {
  var total = 0
  for (var i = 0; i < length(numbers); i++) {
    total += numbers[i]
  }
  return total
}
";

const MARKUP: &str = "print(\"</script><img src=x><!--<script>\") // /*DATA*/ /*SCRIPT*/ &amp; </STYLE>";

/// What a test's script can do: make the events of a user, and read what is on the page.
const HANDS: &str = r"
const all = selector => [...document.querySelectorAll(selector)];
const texts = selector => all(selector).map(node => node.textContent);
const find = (selector, text) => all(selector).find(node => node.textContent.includes(text));
const mouse = (type, node) => node.dispatchEvent(new MouseEvent(type, { bubbles: true }));
const press = (...keys) => keys.forEach(key =>
  document.activeElement.dispatchEvent(new KeyboardEvent('keydown', { key, bubbles: true })));
const type = text => {
  document.activeElement.value = text;
  document.activeElement.dispatchEvent(new Event('input'));
};
const chosen = () => all('.chosen').map(node => `${node.closest('section').id} ${node.textContent}`)[0];
const report = test => {
  let result;
  try { result = test() } catch (error) { errors.push(error.stack) }
  const escape = c => `\\u00${c.charCodeAt().toString(16)}`;
  const text = JSON.stringify({ result, errors }).replace(/[<>&]/g, escape);
  document.body.append(Object.assign(document.createElement('output'), { textContent: text }));
};
";

struct Page(TempDir);

impl Page {
    fn of(source: &str) -> Page {
        Page::with(source, "main.ce")
    }

    /// `arguments` may name `source` as `main.ce`, or compiled as `main.pitc`.
    fn with(source: &str, arguments: &str) -> Page {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("main.ce");
        fs::write(&path, source).unwrap();
        Script::from_file(&path).and_then(|script| script.save(path.with_extension("pitc"))).unwrap();
        let mut pit = Command::new(env!("CARGO_BIN_EXE_pit"));
        pit.args(["dis", "--html", "page.html"]).args(arguments.split(' '));
        let output = pit.current_dir(&folder).stdin(Stdio::null()).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        Page(folder)
    }

    fn html(&self) -> String {
        fs::read_to_string(self.0.path().join("page.html")).unwrap()
    }

    /// Opens the page, runs `script` as a function's body, and gives its result. No script on the page may fail.
    fn run(&self, script: &str) -> Value {
        let watch = "<head><script>const errors = []; onerror = message => errors.push(message)</script>";
        let test = format!("<script>{{ {HANDS} report(() => {{ {script} }}) }}</script></body>");
        let path = self.0.path().join("test.html");
        fs::write(&path, self.html().replacen("<head>", watch, 1).replacen("</body>", &test, 1)).unwrap();

        let is_root = path.metadata().unwrap().uid() == 0;
        let output = Command::new("chromium")
            .args(["--headless", "--disable-gpu", "--disable-background-networking", "--window-size=1440,2000"])
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!("--user-data-dir={}", self.0.path().join("profile").display()))
            .args(["--dump-dom", &format!("file://{}", path.display())])
            .stdin(Stdio::null())
            .output()
            .expect("`chromium` is on the PATH");
        let dom = String::from_utf8_lossy(&output.stdout);
        let report = dom.rsplit_once("<output>").and_then(|(_, rest)| rest.split_once("</output>"));
        let (report, _) = report.unwrap_or_else(|| panic!("no report: {}", String::from_utf8_lossy(&output.stderr)));
        let mut report: Value = serde_json::from_str(report).unwrap();
        assert_eq!(report["errors"], json!([]));
        report["result"].take()
    }
}

#[test]
fn the_page_refers_to_nothing_outside_itself() {
    let html = Page::of(PROGRAM).html().replace("http://www.w3.org/2000/svg", "");
    for reference in ["http:", "https:", " src=", " href=", "url(", "@import", "fetch("] {
        assert!(!html.contains(reference), "{reference}");
    }
    assert!(html.contains("default-src 'none'"));
}

#[test]
fn source_adds_no_markup() {
    let tags = |source: &str| Page::of(source).html().matches('<').count();
    assert_eq!(tags(MARKUP), tags("print(1)"));
}

#[test]
#[ignore = "needs chromium"]
fn source_stays_text() {
    let found = Page::of(MARKUP).run("return [texts('#source .row'), all('img').length, document.title]");
    assert_eq!(found, json!([[format!("1{MARKUP}")], 0, "main.ce · pit explorer"]));
}

#[test]
#[ignore = "needs chromium"]
fn pointing_at_a_line_lights_its_code_in_every_column() {
    let found = Page::of(PROGRAM).run(
        "mouse('mousemove', find('#source .row', 'return count'));
        return ['source', 'pre', 'post', 'opt'].map(id => texts(`#${id} .lit [data-variable]`))",
    );
    assert_eq!(found, json!([["count"], ["\"count\""], ["1 (count)"], ["1 (count)"]]));
}

#[test]
#[ignore = "needs chromium"]
fn pointing_at_an_instruction_lights_its_counterparts_and_explains_it() {
    let found = Page::of(PROGRAM).run(
        "mouse('click', find('#functions .row', 'sum'));
        mouse('mousemove', find('#opt .mnemonic', 'get_el'));
        const exact = ['pre', 'post'].map(id => texts(`#${id} .exact .mnemonic`));
        const docs = [texts('#detail p')[0].trim(), find('#post .mnemonic', 'get_arg').title];
        return [texts('#source .token-exact').join(''), ...exact, ...docs]",
    );
    let (pre, post) = (["get_var", "get_var", "get_array_el"], ["get_arg", "get_loc", "get_array_el"]);
    assert_eq!(found, json!(["numbers[i]", pre, post, "a[b]", "Pushes a parameter."]));
}

#[test]
#[ignore = "needs chromium"]
fn a_variable_shows_its_uses_and_its_slot() {
    let found = Page::of(PROGRAM).run(
        "mouse('click', all('#source [data-variable]').find(node => node.textContent === 'count'));
        const shown = [texts('#source .use'), texts('#post .use').length, find('#detail p', 'Lives').textContent];
        mouse('click', all('#detail button').at(-1));
        return [...shown, chosen()]",
    );
    let home = "Lives in environment depth 0, slot 1: captured by next, line 4.";
    assert_eq!(found, json!([["count", "count", "count"], 4, home, "source 5    return count"]));
}

#[test]
#[ignore = "needs chromium"]
fn a_jump_is_an_arrow_to_its_target() {
    let found = Page::with(PROGRAM, "--function sum main.ce").run(
        "const box = selector => all(selector)[0].getBoundingClientRect();
        const within = (y, row) => row.top <= y && y <= row.bottom;
        mouse('click', find('#post .row', 'if_true8'));
        const arrow = box('#post path.lit'), startsAtJump = within(arrow.bottom, box('.chosen'));
        press('Enter');
        return [all('#post path').length, startsAtJump, within(arrow.top, box('.chosen')), texts('.chosen .operand')]",
    );
    assert_eq!(found, json!([2, true, true, ["1 (total)"]]));
}

#[test]
#[ignore = "needs chromium"]
fn the_keyboard_is_enough() {
    let found = Page::of(PROGRAM).run(
        "const seen = [], note = () => seen.push(chosen());
        press('ArrowDown', 'ArrowDown', 'ArrowDown', 'ArrowDown'); note();
        press('ArrowRight'); note();
        press('v', 'n'); note();
        press(']', ']', 'ArrowLeft'); note();
        press('/'); type('EX'); seen.push(texts('#functions .name'));
        press('Enter', 'ArrowLeft'); note();
        return seen",
    );
    let expected = json!([
        "source 5    return count",
        "pre 10get_var \"count\"",
        "pre 17declare \"count\"",
        "source 9function sum(numbers) {",
        ["next"],
        "source 3  function next() {",
    ]);
    assert_eq!(found, expected);
}

#[test]
#[ignore = "needs chromium"]
fn there_is_a_light_theme_and_a_dark_one() {
    let found = Page::of(PROGRAM).run(
        "const background = () => getComputedStyle(document.body).backgroundColor;
        const before = background(); mouse('click', all('#theme')[0]);
        return [before, background()].sort()",
    );
    assert_eq!(found, json!(["rgb(21, 24, 30)", "rgb(255, 255, 255)"]));
}

/// This is what lets a large program open quickly.
#[test]
#[ignore = "needs chromium"]
fn only_the_visible_rows_of_ten_thousand_lines_are_drawn() {
    let functions = (0..2000).map(|n| format!("function f{n}(a) {{\n  while (a < {n})\n    a += 2\n  return a\n}}\n"));
    let found = Page::of(&functions.collect::<String>()).run(
        "press('End', 'ArrowUp');
        return [all('.row').length < 1000, chosen(), texts('#post .lit .mnemonic'), texts('.current .name')]",
    );
    assert_eq!(found, json!([true, "source 9999  return a", ["get_arg", "return"], ["f1999"]]));
}

#[rstest]
#[case::empty("", "main.ce", "1")]
#[case::compiled(PROGRAM, "main.pitc", "15")]
#[ignore = "needs chromium"]
fn a_page_without_source_text_works(#[case] source: &str, #[case] file: &str, #[case] last_line: &str) {
    let found = Page::with(source, file).run(
        "press('ArrowRight', 'End', 'v', 'n', 'Enter', ']', '[', 'PageUp', 'ArrowRight', 'ArrowRight', 'Home');
        return [texts('#source .row').at(-1), chosen().startsWith('opt <top level>')]",
    );
    assert_eq!(found, json!([last_line, true]));
}
