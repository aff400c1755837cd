//! Forged assemblies are refused by the verifier, or run safely.

use test262_lite::assemblies::{Accepted, verify_and_run};
use test262_lite::generate::Random;

const ROUNDS: usize = 4_000;

#[test]
fn every_seed_runs_to_its_end() {
    // The first byte chooses the seed.
    for seed in 0..12 {
        assert!(verify_and_run(&[seed]).is_some_and(|accepted| accepted.returned), "seed {seed}");
    }
}

#[test]
fn what_the_verifier_accepts_runs_safely() {
    let mut random = Random::new(1);
    let mut accepted = Vec::new();
    for _ in 0..ROUNDS {
        let bytes: Vec<u8> = (0..4 + random.below(20)).map(|_| random.below(0x100) as u8).collect();
        let outcome = std::panic::catch_unwind(|| verify_and_run(&bytes));
        accepted.extend(outcome.unwrap_or_else(|_| panic!("the input was {bytes:?}")));
    }
    let count = |holds: fn(&Accepted) -> bool| accepted.iter().filter(|accepted| holds(accepted)).count();
    for (what, count, least) in [
        ("were refused", ROUNDS - accepted.len(), ROUNDS / 5),
        ("were accepted", accepted.len(), ROUNDS / 5),
        ("returned", count(|it| it.returned), ROUNDS / 20),
        ("disrupted or reached a limit", count(|it| !it.returned), ROUNDS / 50),
        ("had a superinstruction", count(|it| it.has_superinstruction), ROUNDS / 20),
        ("had `wide`", count(|it| it.has_wide), ROUNDS / 20),
        ("had a changed jump", count(|it| it.has_changed_jump), ROUNDS / 100),
    ] {
        println!("{count} of {ROUNDS} {what}");
        assert!(count >= least, "only {count} of {ROUNDS} {what}");
    }
}
