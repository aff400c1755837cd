//! The `random` module. Each actor has a stream of its own, which is unpredictable until it is seeded.

use std::num::NonZeroU64;

use super::math::numbers;
use crate::fault::{Fault, Outcome};
use crate::heap::{Heap, MAX_EXACT, Value};
use crate::heapless::number::print::NumberBuffer;
use crate::heapless::random::Random;
use crate::native::{Arguments, LibraryState, Native};

static FUNCTIONS: [Native; 4] = [
    Native::stateful("random", |state, _| Ok(stream(state).fraction().into())),
    Native::stateful("random_whole", random_whole),
    Native::stateful("random_fit", |state, _| Ok(Value::integer(stream(state).fit() as i64))),
    Native::stateful("seed", seed),
];

pub(super) fn module(heap: &mut Heap) -> Outcome<Value> {
    super::module_of(heap, &FUNCTIONS, &[])
}

#[inline]
fn stream(state: &mut LibraryState) -> &mut Random {
    state.random.get_or_insert_with(Random::unpredictable)
}

fn random_whole(state: &mut LibraryState, arguments: Arguments) -> Outcome<Value> {
    let [count] = numbers("random.random_whole", arguments)?;
    let given = arguments.get(0);
    let Some(bound) = given.as_index().filter(|_| count <= MAX_EXACT).and_then(|bound| NonZeroU64::new(bound as u64))
    else {
        let mut buffer = NumberBuffer::new();
        let message = format!("`random.random_whole` needs an integer from 1 to 2^53, but got {}", buffer.print(count));
        return Err(Fault::range(message).with_help("pass the number of choices, such as 6 for 0 to 5").at(0, given));
    };
    Ok(Value::integer(stream(state).whole(bound) as i64))
}

fn seed(state: &mut LibraryState, arguments: Arguments) -> Outcome<Value> {
    let [seed] = numbers("random.seed", arguments)?;
    state.random = Some(Random::seeded(seed));
    Ok(Value::NULL)
}
