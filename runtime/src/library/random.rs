//! The `random` module. Each heap has a stream of its own, which is unpredictable until it is seeded.

use std::num::NonZeroU64;

use super::math::numbers;
use crate::fault::{Fault, Outcome};
use crate::formats::number_print::NumberBuffer;
use crate::formats::random::Random;
use crate::heap::Heap;
use crate::native::{Arguments, Native};
use crate::value::{MAX_EXACT, Value};

static FUNCTIONS: [Native; 4] = [
    Native::plain("random", |heap, _| Ok(stream(heap).fraction().into())),
    Native::plain("random_whole", random_whole),
    Native::plain("random_fit", |heap, _| Ok(Value::integer(stream(heap).fit() as i64))),
    Native::plain("seed", seed),
];

pub(super) fn module(heap: &mut Heap) -> Outcome<Value> {
    super::module_of(heap, &FUNCTIONS, &[])
}

#[inline]
fn stream(heap: &mut Heap) -> &mut Random {
    heap.library.random.get_or_insert_with(Random::unpredictable)
}

fn random_whole(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let [count] = numbers("random.random_whole", arguments)?;
    let given = arguments.get(0);
    let Some(bound) = given.as_index().filter(|_| count <= MAX_EXACT).and_then(|bound| NonZeroU64::new(bound as u64))
    else {
        let mut buffer = NumberBuffer::new();
        let message = format!("`random.random_whole` needs an integer from 1 to 2^53, but got {}", buffer.print(count));
        return Err(Fault::range(message).with_help("pass the number of choices, such as 6 for 0 to 5").at(0, given));
    };
    Ok(Value::integer(stream(heap).whole(bound) as i64))
}

fn seed(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let [seed] = numbers("random.seed", arguments)?;
    heap.library.random = Some(Random::seeded(seed));
    Ok(Value::NULL)
}
