//! The `time` module, where it depends on the environment: `TZ`, and the zone database in `TZDIR`.

use rstest::rstest;

use crate::support::{Folder, Ran};

/// A folder of zones with none that loads. An empty one would be passed over for the system's.
const NO_DATABASE: (&str, &str) = ("TZDIR", "zones");

/// Prints an expression that uses `time`, with these environment variables.
fn print_with(variables: &[(&str, &str)], expression: &str) -> Ran {
    let folder = Folder::with_main(format!("def time = use('time')\nprint({expression})")).with("zones/README", "");
    Ran::of(folder.command("main.ce").env_remove("TZDIR").envs(variables.iter().copied()))
}

#[cfg(unix)]
#[rstest]
#[case("Asia/Tokyo", "1970-01-01T09:00:00+09:00")]
#[case(":America/New_York", "1969-12-31T19:00:00-05:00")]
#[case("CET-1CEST,M3.5.0,M10.5.0/3", "1970-01-01T01:00:00+01:00")]
#[case("UTC", "1970-01-01T00:00:00Z")]
fn the_local_zone_follows_tz(#[case] zone: &str, #[case] expected: &str) {
    assert_eq!(print_with(&[("TZ", zone)], "time.text(0, null, 'local')").output().trim_end(), expected);
}

#[rstest]
fn an_unknown_tz_is_not_utc(
    #[values("Europe/Olso", "Etc/Unknown")] zone: &str,
    #[values("time.text(0, null, 'local')", "time.record(0, 'local')", "time.number({}, 'local')")] call: &str,
) {
    print_with(&[("TZ", zone)], call).ends(1, &["the local zone is unknown", zone]);
}

#[rstest]
#[case("time.text(0, null, 'Europe/Oslo')")]
#[case("time.text(0, null, 'local')")]
#[case("time.number('2022-07-10T08:00[Europe/Oslo]')")]
#[case("time.number('2022-07-10T08:00+02:00[!Europe/Oslo]')")]
fn a_missing_database_is_named(#[case] call: &str) {
    print_with(&[NO_DATABASE, ("TZ", "Europe/Oslo")], call).ends(1, &["no time zone database", "Europe/Oslo", "TZDIR"]);
}

#[test]
fn utc_and_offsets_need_no_database() {
    let calls = "time.record(0, 'UTC').hour, time.record(0, 2).hour, time.record(0, 'local').hour, \
        time.number('1970-01-01T01:00+01:00[Europe/Oslo]')";
    assert_eq!(print_with(&[NO_DATABASE, ("TZ", "JST-9")], calls).output(), "0 2 9 0\n");
}

#[rstest]
#[case("time.text(0, long)")]
#[case("time.number(long)")]
#[case("time.number('', long)")]
fn long_formats_and_texts_burn_fuel(#[case] call: &str) {
    let run = |count: usize| {
        let source =
            format!("def time = use('time'), long = repeat('dd ', {count})\ntry {{ {call} }} catch (error) {{}}");
        Folder::with_main(source).pit("--fuel 100000 main.ce")
    };
    assert_eq!(run(1000).output(), "");
    run(100_000).ends(4, &["ran out of fuel"]);
}
