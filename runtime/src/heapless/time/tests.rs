use jiff::tz::TimeZone;
use rstest::rstest;

use super::{EPOCH, FIELD_NAMES, Pattern, TimeError, Zone, format, from_fields, parse, to_fields};

/// Wednesday, 2022-03-09T14:05:07.25Z.
const MOMENT: f64 = 1_646_834_707.25;

const FIRST: f64 = -377_705_116_800.0;
const LAST: f64 = 253_402_300_799.0;

fn write(seconds: f64, layout: Option<&str>, zone: &Zone) -> Result<String, TimeError> {
    format(seconds, layout.map(Pattern::new).transpose()?.as_ref(), zone)
}

fn read(text: &str, layout: Option<&str>, zone: &Zone) -> Result<f64, TimeError> {
    parse(text, layout.map(Pattern::new).transpose()?.as_ref(), zone)
}

fn central_europe() -> Zone {
    Zone(TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap())
}

#[rstest]
#[case(0.0, None, 0.0, "1970-01-01T00:00:00Z")]
#[case(1700000000.123, None, 5.5, "2023-11-15T03:43:20.123+05:30")]
#[case(-0.25, None, -8.0, "1969-12-31T15:59:59.750-08:00")]
#[case(-1.000000001, None, 0.0, "1969-12-31T23:59:58.999999999Z")]
#[case(-1e11, None, 0.0, "-001199-02-15T14:13:20Z")]
#[case(LAST, None, 14.0, "+010000-01-01T13:59:59+14:00")]
#[case(LAST + 3600.0, None, -1.0, "9999-12-31T23:59:59-01:00")]
#[case(FIRST, None, 0.0, "-009999-01-01T00:00:00Z")]
#[case(FIRST + 0.5, None, -12.0, "-010000-12-31T12:00:00.500-12:00")]
#[case(951782400.05, Some("yyyyMMdd → HH:mm:ss.SSS"), 0.0, "20000229 → 00:00:00.050")]
#[case(-1e11, Some("dd/MM/yyyy HHmmss"), 0.0, "15/02/-1199 141320")]
#[case(LAST, Some("yyyyMMddHHmmss"), 1.0, "100000101005959")]
#[case(-30610224000.0, Some("yyyyMMdd"), 0.0, "10000101")]
#[case(MOMENT, Some("EEEE d MMMM y, h:mm:ss.SS a XXX"), -5.5, "Wednesday 9 March 2022, 8:35:07.25 AM -05:30")]
#[case(1646816700.0, Some("yyMMdd Hmm"), 0.0, "220309 905")]
fn round_trips(#[case] seconds: f64, #[case] layout: Option<&str>, #[case] hours: f64, #[case] text: &str) {
    let zone = Zone::from_hours(hours).unwrap();
    assert_eq!(write(seconds, layout, &zone).as_deref(), Ok(text));
    assert_eq!(read(text, layout, &zone), Ok(seconds));
    assert_eq!(from_fields(&to_fields(seconds, &zone).unwrap(), &zone), Ok(seconds));
}

/// With only basic fields, the result is the format with each of them replaced.
#[test]
fn plain_text_stands_for_itself() {
    #[rustfmt::skip]
    let formats = [
        "", "Today", "HH:mm a.m.", "HH:mm P.M.", "yyyy d.C.", "D:\\yyyy\\MM", "[E] HH:mm", "yyyy-MM-ddTHH:mm:ssZ",
        "yyyyMMddTHHmmss.SSSZ", "yyyy-MM-ddtHH:mm:ssz", "HH:mm Z", "HH:mm UTC", "HH:mm ET", "HH:mm:ss EST",
        "yyyy-MM-dd at HH:mm", "Day dd of yyyy", "dd de MM de yyyy a las HH:mm", "dd/MM/yyyy a HH:mm",
        "día dd y mes MM", "fecha y hora: HH:mm", "le dd/MM à HHhmm", "HH h mm", "HH:mm h", "HH h mm m ss s",
        "HHh mmm sss", "HHhmmmsss", "ddd HHh", "mmm sss", "HHh mmmin", "ss.SSSms", "ss.SSS s", "HHumm", "HHmmhrs",
        "ddth", "yyyy年MM月dd日", "dd.MM.yyyy г.", "yyyy m. MM mėn. dd d.", "y=yyyy m=MM d=dd", "h=HH m=mm s=ss",
        "Y:yyyy M:MM D:dd", "HH o'clock", "It's HH:mm, isn't it", "Today's date's yyyy", "I'm in MM",
        "l'an yyyy d'été", "mm'ss\"", "mm'ss''", "dd'MM'yyyy", "'yyyy-MM-dd'", "{'day': 'dd', 'at': 'HH:mm'}",
        "logyyyyMMdd.txt", "appyyyyMMdd", "dateddMMyyyy", "vyyyy.MM", "IMG_yyyyMMdd_HHmmss_x.h", "backup-yyyy.tar.gz",
        "www.site.org/yyyy/MM", "HH%3Amm%3Ass", "yyyy-MM-XX", "Q1 yyyy", "Plan B: yyyy", "Hall E, dd/MM", "yyyy AD",
        "Part II, yyyy", "all week, dd/MM", "May dd", "HH:mm am dd.MM.", "IEEE yyyy", "yyyy-MM-dd-a.log",
        "yyyy-MM-ddZ",
    ];
    let fields =
        [("yyyy", "2022"), ("MM", "03"), ("dd", "09"), ("HH", "14"), ("mm", "05"), ("ss", "07"), ("SSS", "250")];
    let wrong: Vec<_> = formats
        .into_iter()
        .map(|layout| (layout, write(MOMENT, Some(layout), &Zone::UTC)))
        .filter(|(layout, written)| {
            let expected = fields.iter().fold(layout.to_string(), |text, (field, value)| text.replace(field, value));
            written.as_ref() != Ok(&expected) || read(&expected, Some(layout), &Zone::UTC).is_err()
        })
        .collect();
    assert_eq!(wrong, []);
}

#[rstest]
#[case("d/M/y H:m:s.S", "9/3/2022 15:5:7.2")]
#[case("y-M-dTH:m:sZ", "2022-3-9T15:5:7+0100")]
#[case("y yy yyyy M MM MMM MMMM d dd", "2022 22 2022 3 03 Mar March 9 09")]
#[case("H HH h hh m mm s ss a", "15 15 3 03 5 05 7 07 PM")]
#[case("d.M.y", "9.3.2022")]
#[case("d dd", "9 09")]
#[case("E, dd/MM", "Wed, 09/03")]
#[case("HH:mm h:mm a", "15:05 3:05 PM")]
#[case("ha, h:mma", "3PM, 3:05PM")]
#[case("ddMMMyyyy", "09Mar2022")]
#[case("yyyy年M月d日", "2022年3月9日")]
#[case("Due: d MMM at h a", "Due: 9 Mar at 3 PM")]
#[case("d MMM, HH h mm", "9 Mar, 15 h 05")]
#[case("yyyy-MM-dd'T'HH'h'", "2022-03-09T15h")]
#[case("h 'o''clock' a, MMM ''yy", "3 o'clock PM, Mar '22")]
#[case("'yyyy is' yyyy", "yyyy is 2022")]
#[case("'MMM'", "MMM")]
#[case("Summer class of yyyy", "Summer class of 2022")]
#[case("X XX XXX x xx xxx ZZ z", "+01 +0100 +01:00 +01 +0100 +01:00 +0100 CET")]
#[case("SSSSSSSSSSSS", "250000000000")]
fn writes(#[case] layout: &str, #[case] text: &str) {
    assert_eq!(write(MOMENT, Some(layout), &central_europe()).as_deref(), Ok(text));
}

#[rstest]
#[case("YYYY-MM-DD", "`YYYY` is not a field; the year is `yyyy`")]
#[case("yyyyMMDD", "`DD` is not a field; the day is `dd`")]
#[case("logyyyyMMDD", "`DD`")]
#[case("D/M/yyyy", "`D`")]
#[case("Y-m-d", "`Y`")]
#[case("d/m/yyyy", "`m` is the minute")]
#[case("dd mmm yyyy", "`mmm`")]
#[case("ddd dd", "`EEE`")]
#[case("MMMM Do", "`Do`")]
#[case("HH:mm:ss.sssZ", "`sss`")]
#[case("HH:mm:ss.fff", "`SSS`")]
#[case("h:mm A", "AM or PM is `a`")]
#[case("yyyy-Www", "`Www`")]
#[case("yyyy-Q", "`Q`")]
#[case("'Q'Q", "`Q`")]
#[case("yyyy.MM.dd G", "`G`")]
#[case("yyy", "`yyy`")]
#[case("MMMMM", "`MMMMM`")]
#[case("%Y-%m-%d", "`%Y`")]
#[case("Day d of yyyy", "`d` may be a field or a word")]
#[case("daydd", "may be a word or end in the field `dd`")]
#[case("2006-01-02", "there is no field")]
#[case("ISO", "there is no field")]
fn explains_a_bad_format(#[case] layout: &str, #[case] fragment: &str) {
    let message = Pattern::new(layout).unwrap_err().message;
    assert!(message.contains(fragment), "{message}");
}

#[rstest]
#[case::date_only("2024-07-01", None, "2024-06-30T22:00:00Z")]
#[case::own_offset("2024-07-01T12:00Z", None, "2024-07-01T12:00:00Z")]
#[case::skipped_hour("2024-03-31 02:30:00", None, "2024-03-31T01:30:00Z")]
#[case::repeated_hour("2024-10-27T02:30:00", None, "2024-10-27T00:30:00Z")]
#[case::far_summer("9999-07-01T12:00", None, "9999-07-01T10:00:00Z")]
#[case::second_of_two("2024-10-27 02:30 CET", Some("yyyy-MM-dd HH:mm z"), "2024-10-27T01:30:00Z")]
#[case::z_is_utc("2024-07-01T12:00Z", Some("yyyy-MM-ddTHH:mmZ"), "2024-07-01T12:00:00Z")]
fn reads_in_a_zone(#[case] text: &str, #[case] layout: Option<&str>, #[case] utc: &str) {
    assert_eq!(write(read(text, layout, &central_europe()).unwrap(), None, &Zone::UTC).as_deref(), Ok(utc));
}

#[rstest]
#[case("yesterday", None, "give a format")]
#[case("2023-02-29", Some("yyyy-MM-dd"), "has no day 29")]
#[case("25", Some("HH"), "the hour must be an integer from 0 to 23")]
#[case("1é", Some("HH"), "2 digits for `HH` at position 0")]
#[case("10.30", Some("HH:mm"), "`:` at position 2")]
#[case("10 pm", Some("HH"), "the end")]
#[case("10000-01-01", Some("yyyy-MM-dd"), "out of range")]
#[case("-010000-12-31T23:59:59.5Z", None, "out of range")]
#[case("2022111", Some("yyyyMd"), "where `d` starts cannot be told")]
#[case("09:30", Some("hh:mm"), "`h` needs `a`")]
#[case("09:30 EST", Some("HH:mm z"), "not called \"EST\"")]
#[case("Mon 09:30", Some("EEE HH:mm"), "needs a year, a month and a day")]
fn explains_a_bad_text(#[case] text: &str, #[case] layout: Option<&str>, #[case] fragment: &str) {
    let message = read(text, layout, &Zone::UTC).unwrap_err().message;
    assert!(message.contains(fragment), "{message}");
}

#[rstest]
fn refuses_wild_numbers(#[values(LAST + 1.0, FIRST - 1.0, 1e12, f64::MAX, f64::MIN, f64::NAN)] number: f64) {
    assert!(format(number, None, &Zone::UTC).is_err());
    assert!(Zone::from_hours(number).is_err());
    for position in 0..EPOCH.len() {
        let mut fields = EPOCH;
        fields[position] = number;
        let message = from_fields(&fields, &Zone::UTC).unwrap_err().message;
        assert!(message.starts_with(&format!("the {} must be", FIELD_NAMES[position])), "{message}");
    }
}

#[test]
fn refuses_an_unknown_zone() {
    assert!(Zone::from_name("Mars/Tharsis").unwrap_err().message.contains("Mars/Tharsis"));
}

/// Whatever a format writes, it reads as a time that it writes in the same way, unless it refuses the text.
#[test]
fn random_formats_agree_with_themselves() {
    let parts = [
        "yyyy", "y", "MM", "M", "dd", "d", "HH", "H", "h", "a", "mm", "m", "ss", "s", "S", "EEE", "XXX", "T", "'", "'",
        " ", " ", "-", ":", "é", "日", "o", "%", "D",
    ];
    let mut random = crate::heapless::random::Random::seeded(1.0);
    let mut pick = || parts[random.fit() as usize % parts.len()];
    let mut agreed = 0;
    for length in (1..10).cycle().take(20_000) {
        let layout: String = (0..length).map(|_| pick()).collect();
        let Ok(text) = write(MOMENT, Some(&layout), &Zone::UTC) else { continue };
        let Ok(seconds) = read(&text, Some(&layout), &Zone::UTC) else { continue };
        assert_eq!(write(seconds, Some(&layout), &Zone::UTC), Ok(text), "{layout}");
        agreed += 1;
    }
    assert!(agreed > 5000, "{agreed}");
}
