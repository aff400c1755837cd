//! The `math` modules, which differ only in the unit of an angle.

use std::f64::consts::{PI, TAU};

use crate::fault::{Fault, Outcome};
use crate::heap::{Heap, Value};
use crate::native::{Arguments, Native};
use crate::operators::{floor, remainder};

const FUNCTIONS: usize = 13;

static RADIANS: [Native; FUNCTIONS] = functions::<Radians>();
static DEGREES: [Native; FUNCTIONS] = functions::<PartsOfTurn<360>>();
static CYCLES: [Native; FUNCTIONS] = functions::<PartsOfTurn<1>>();

pub(super) fn radians(heap: &mut Heap) -> Outcome<Value> {
    super::module_of(heap, &RADIANS, &[("pi", PI)])
}

pub(super) fn degrees(heap: &mut Heap) -> Outcome<Value> {
    super::module_of(heap, &DEGREES, &[("pi", PI)])
}

pub(super) fn cycles(heap: &mut Heap) -> Outcome<Value> {
    super::module_of(heap, &CYCLES, &[("pi", PI)])
}

/// A unit of angles.
trait AngleUnit {
    /// An angle as a number of quarter turns from 0 to 3, and the radians beyond those.
    fn split(angle: f64) -> (u8, f64);

    fn from_radians(radians: f64) -> f64;
}

struct Radians;

impl AngleUnit for Radians {
    #[inline(always)]
    fn split(angle: f64) -> (u8, f64) {
        (0, angle)
    }

    fn from_radians(radians: f64) -> f64 {
        radians
    }
}

/// A unit in which a quarter turn is exact. Removing whole quarter turns before converting to radians makes the sine of
/// half a turn exactly 0.
struct PartsOfTurn<const PARTS: u32>;

impl<const PARTS: u32> AngleUnit for PartsOfTurn<PARTS> {
    fn split(angle: f64) -> (u8, f64) {
        let turn = f64::from(PARTS);
        let angle = remainder(angle, turn);
        let quarters = floor(angle / turn * 4.0 + 0.5);
        ((quarters as i8).rem_euclid(4) as u8, (angle - quarters * turn / 4.0) * (TAU / turn))
    }

    fn from_radians(radians: f64) -> f64 {
        radians / TAU * f64::from(PARTS)
    }
}

const fn functions<U: AngleUnit>() -> [Native; FUNCTIONS] {
    /// A function whose parameters are all numbers that must be given.
    macro_rules! function {
        ($name:literal, |$($parameter:ident),+| $result:expr) => {
            Native::plain($name, |_, arguments| {
                let [$($parameter),+] = numbers(concat!("math.", $name), arguments)?;
                Ok(Value::number($result))
            })
        };
    }
    [
        function!("sine", |angle| sine(U::split(angle))),
        function!("cosine", |angle| cosine(U::split(angle))),
        function!("tangent", |angle| tangent(U::split(angle))),
        function!("arc_sine", |sine| U::from_radians(sine.asin())),
        function!("arc_cosine", |cosine| U::from_radians(cosine.acos())),
        Native::plain("arc_tangent", arc_tangent::<U>),
        Native::plain("e", e),
        function!("ln", |x| x.ln()),
        function!("log", |x| x.log10()),
        function!("log2", |x| x.log2()),
        function!("power", |x, y| x.powf(y)),
        function!("sqrt", |x| x.sqrt()),
        function!("root", |x, degree| root(x, degree)),
    ]
}

/// The first `N` arguments of a core function, which must be numbers.
#[inline(always)]
pub(super) fn numbers<const N: usize>(function: &str, arguments: Arguments) -> Outcome<[f64; N]> {
    let given: [Value; N] = arguments.first();
    match given.iter().position(|value| !value.is_number()) {
        Some(position) => Err(not_a_number(function, position, given[position])),
        None => Ok(given.map(Value::float)),
    }
}

#[cold]
fn not_a_number(function: &str, position: usize, given: Value) -> Fault {
    let help = match given {
        Value::NULL => "a missing argument is `null`, and so is a result that is not finite, such as `1 / 0`",
        _ if given.is_text() => "`number(x)` reads a number from a text",
        _ => "pass a number: nothing is converted implicitly",
    };
    Fault::wrong_type(format!("`{function}` needs a number, but got {}", given.described()))
        .with_help(help)
        .at(position, given)
}

#[inline(always)]
fn sine((quarters, radians): (u8, f64)) -> f64 {
    let value = if quarters & 1 == 0 { radians.sin() } else { radians.cos() };
    if quarters & 2 == 0 { value } else { -value }
}

#[inline(always)]
fn cosine((quarters, radians): (u8, f64)) -> f64 {
    sine((quarters + 1, radians))
}

#[inline(always)]
fn tangent((quarters, radians): (u8, f64)) -> f64 {
    if quarters & 1 == 0 { radians.tan() } else { -1.0 / radians.tan() }
}

/// With one argument, the angle of that slope.
fn arc_tangent<U: AngleUnit>(_: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    const NAME: &str = "math.arc_tangent";
    let radians = if arguments.get(1).is_null() {
        let [slope] = numbers(NAME, arguments)?;
        slope.atan()
    } else {
        let [y, x] = numbers(NAME, arguments)?;
        // Adding zero turns negative zero into zero, which `atan2` would tell apart.
        (y + 0.0).atan2(x + 0.0)
    };
    Ok(Value::number(U::from_radians(radians)))
}

fn e(_: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let [power] = if arguments.get(0).is_null() { [1.0] } else { numbers("math.e", arguments)? };
    Ok(power.exp().into())
}

/// A negative number has odd roots only.
fn root(radicand: f64, degree: f64) -> f64 {
    if degree == 0.0 || (radicand < 0.0 && remainder(degree, 2.0).abs() != 1.0) {
        return f64::NAN;
    }
    let estimate = radicand.abs().powf(degree.recip());
    // The reciprocal is rounded, so the cube root of 1000 would come out just below 10.
    let whole = floor(estimate + 0.5);
    let is_whole = whole.powf(degree) == radicand.abs() && (whole - estimate).abs() <= estimate * 1e-14;
    if is_whole { whole } else { estimate }.copysign(radicand)
}
