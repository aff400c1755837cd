//! The stopwatch that every side of the embedding suite shares.

use std::time::Instant;

/// Any error of an engine under test.
pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// How many calls cross the boundary, in each direction.
pub const CALLS: i64 = 3_000_000;

/// How many engines are made.
pub const ENGINES: i64 = 3_000;

/// Prints `name` and the nanoseconds that one operation takes.
///
/// `work` does `count` operations that each add one to a total, and returns that total.
pub fn report(name: &str, count: i64, work: impl FnOnce() -> Outcome<i64>) -> Outcome<()> {
    let start = Instant::now();
    let total = work()?;
    let nanoseconds = start.elapsed().as_secs_f64() * 1e9 / count as f64;
    if total != count {
        return Err(format!("{name} gave {total} instead of {count}").into());
    }
    println!("{name} {nanoseconds}");
    Ok(())
}
