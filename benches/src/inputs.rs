//! Generates the inputs that are too large to keep in the repository.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::paths::scratch;

const LINES_PER_FUNCTION: usize = 10;

/// Writes `content` to the scratch file `name`, and gives its path.
pub fn save(name: &str, content: &str) -> Result<PathBuf> {
    let path = scratch()?.join(name);
    fs::write(&path, content).with_context(|| format!("cannot write {}", path.display()))?;
    Ok(path)
}

/// A ƿit program of `lines` lines and one more. Each function can call the one before, but running it does almost nothing.
pub fn pit_functions(lines: usize) -> String {
    functions(lines, |index, previous| {
        format!(
            "function step{index}(item, count) {{
  var total = item.weight * {index} + count
  for (var i = 1; i <= count; i++) {{
    if (total % 3 == 0 && item.name != \"name{index}\") total += i
    else total = total - item.parts[i] / 2
  }}
  def result = {{name: item.name, weight: total, parts: [count, 1.5]}}
  if (count > 0) return step{previous}(result, count - 1)
  return result
}}
"
        )
    }) + &format!("print(step{}({{weight: 1}}, 0).weight)\n", lines / LINES_PER_FUNCTION - 1)
}

/// The twin of [`pit_functions`]. Its functions are global, because Lua allows only 200 locals.
pub fn lua_functions(lines: usize) -> String {
    functions(lines, |index, previous| {
        format!(
            "function step{index}(item, count)
  local total = item.weight * {index} + count
  for i = 1, count do
    if total % 3 == 0 and item.name ~= \"name{index}\" then total = total + i
    else total = total - item.parts[i] / 2 end
  end
  local result = {{name = item.name, weight = total, parts = {{count, 1.5}}}}
  if count > 0 then return step{previous}(result, count - 1) end
  return result
end
"
        )
    }) + &format!("print(step{}({{weight = 1}}, 0).weight)\n", lines / LINES_PER_FUNCTION - 1)
}

fn functions(lines: usize, function: impl Fn(usize, usize) -> String) -> String {
    (0..lines / LINES_PER_FUNCTION).map(|index| function(index, index.saturating_sub(1))).collect()
}

/// A ƿit program with one function of `lines` branches, which finds any pass that is quadratic in a function's size.
pub fn pit_long_function(lines: usize) -> String {
    let body: String = (0..lines)
        .map(|index| format!("  if (n % 7 == {}) {{ var part = n * {index}; total += part }}\n", index % 7))
        .collect();
    format!("function long(n) {{\n  var total = 0\n{body}  return total\n}}\nprint(long(length(args)))\n")
}

/// A ƿit script of `lines` top-level lines, each of which makes a record and prints a sum.
pub fn pit_top_level(lines: usize) -> String {
    let line = |id| format!("def item{id} = {{id: {id}, name: \"item {id}\"}}; print(item{id}.id + length(args))\n");
    (0..lines).map(line).collect()
}

/// A REPL session of `lines` declarations, each made from the one before, and a check of the last.
pub fn repl_lines(lines: usize) -> String {
    let body: String = (1..=lines).map(|id| format!("var count{id} = count{} + 1\n", id - 1)).collect();
    format!("var count0 = 0\n{body}if (count{lines} != {lines}) throw \"a line was lost\"\n")
}

/// A REPL session of one statement that spans `lines` lines, and a check of its value.
pub fn repl_statement(lines: usize) -> String {
    let body: String = (0..lines).map(|id| format!("  {{id: {id}, name: \"row {id}\"}},\n")).collect();
    format!("def rows = [\n{body}]\nif (length(rows) != {lines}) throw \"a line was lost\"\n")
}

/// A server's log of at least `bytes` bytes, in which one line in fifty reports an error.
pub fn log_lines(bytes: usize) -> String {
    let mut log = String::new();
    let mut id = 0_usize;
    while log.len() < bytes {
        let noise = id * 48_271 % 99_991;
        let (level, status) = if id % 50 == 49 { ("ERROR", 500) } else { ("INFO", 200) };
        let (minute, second) = (id / 60 % 60, id % 60);
        log += &format!(
            "2026-03-14T09:{minute:02}:{second:02}Z {level} worker-{} GET /api/items/{noise} status={status} took={}ms\n",
            id % 8,
            noise % 900,
        );
        id += 1;
    }
    log
}

/// A compact JSON array of at least `bytes` bytes: records that mix numbers, texts, escapes and nesting.
pub fn json_document(bytes: usize) -> String {
    const CITIES: [&str; 4] = ["Lisbon", "Reykjavík", "Nairobi", "Wellington"];
    let mut document = String::from("[");
    let mut id = 0_usize;
    while document.len() < bytes {
        let noise = id * 48_271 % 99_991;
        document += &format!(
            concat!(
                r#"{{"id":{id},"name":"user {noise}","active":{active},"score":{whole}.{fraction}5,"manager":null,"#,
                r#""tags":["group{group}","staff"],"address":{{"city":"{city}","zip":{noise}}},"#,
                r#""note":"wrote \"entry {id}\"\nand left"}},"#,
            ),
            id = id,
            noise = noise,
            active = id.is_multiple_of(3),
            whole = 1 + noise % 1000,
            fraction = noise % 97,
            group = id % 50,
            city = CITIES[noise % CITIES.len()],
        );
        id += 1;
    }
    format!("{}]", document.trim_end_matches(','))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_twins_have_the_lines_asked_for() {
        assert_eq!(pit_functions(500).lines().count(), 501);
        assert_eq!(lua_functions(500).lines().count(), 501);
    }

    #[test]
    fn the_log_has_the_size_and_the_errors_asked_for() {
        let log = log_lines(10_000);
        assert!((10_000..10_100).contains(&log.len()));
        assert_eq!(log.matches("ERROR").count(), log.lines().count() / 50);
    }

    #[test]
    fn the_document_has_the_size_asked_for() {
        let document = json_document(10_000);
        assert!((10_000..10_250).contains(&document.len()));
        assert!(document.starts_with("[{") && document.ends_with("}]"));
    }
}
