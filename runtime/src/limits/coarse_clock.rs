//! A monotonic clock that is cheap enough to read after every call of a host function.

use std::time::Duration;

/// The most that the clock can be behind: one tick of the kernel at its slowest, and a little more.
pub(crate) const MAX_LAG: Duration = Duration::from_millis(12);

/// Nanoseconds since some moment in the past.
#[cfg(target_os = "linux")]
#[inline]
pub(crate) fn now() -> u64 {
    // This goes through the C library. `rustix` finds the kernel's clock for itself, which crashes under Valgrind.
    let time = nix::time::ClockId::CLOCK_MONOTONIC_COARSE.now().expect("Linux has had this clock since 2.6.32");
    time.tv_sec() as u64 * 1_000_000_000 + time.tv_nsec() as u64
}

/// Nanoseconds since some moment in the past.
#[cfg(not(target_os = "linux"))]
pub(crate) fn now() -> u64 {
    static START: std::sync::LazyLock<std::time::Instant> = std::sync::LazyLock::new(std::time::Instant::now);
    START.elapsed().as_nanos() as u64
}

/// What the clock will read after `duration`.
#[inline]
pub(crate) fn after(duration: Duration) -> u64 {
    now().saturating_add(duration.as_nanos().try_into().unwrap_or(u64::MAX))
}
