//! Traces, profiles and statistics.

use std::time::Duration;

use pit_engine::{Engine, Function, FunctionProfile, LineProfile, Profile, Statistics};

use crate::support::{Written, script};

#[test]
fn tracing_writes_to_its_own_channel_while_it_is_on() {
    let mut engine = Engine::new();
    let written = Written::by(&mut engine);
    engine.set_tracing(true);
    assert_eq!(engine.eval::<i32>("function add(a, b) { return a + b }; add(1234, 1)").unwrap(), 1235);
    let trace = written.on("trace");
    assert!(trace.contains("add:1") && trace.contains("1234"), "{trace}");
    engine.set_tracing(false);
    engine.eval::<()>("add(1, 2)").unwrap();
    assert_eq!((written.on("trace"), written.on("console")), (trace, String::new()));
}

#[test]
fn a_profile_has_functions_lines_and_stacks() {
    let (mut engine, spin) = (Engine::new(), "function spin() { for (var i = 0; i < 100000; i++); }");
    engine.run::<()>(&script(&format!("\n{spin}\nspin()"))).unwrap();
    assert!(engine.profile().functions.is_empty());
    engine.set_profiling(true);
    while engine.profile().functions.iter().all(|function| function.name != "spin") {
        engine.eval::<()>("spin(); null").unwrap();
    }
    let Profile { time, functions, lines, stacks, .. } = engine.profile();
    let _: (Duration, &Vec<FunctionProfile>, &Vec<LineProfile>) = (time, &functions, &lines);
    let stacks: Vec<(Vec<usize>, Duration)> = stacks;
    assert_eq!(stacks.iter().map(|(_, time)| *time).sum::<Duration>(), time);
    assert!(functions.is_sorted_by(|a, b| a.self_time >= b.self_time) && lines.is_sorted_by(|a, b| a.time >= b.time));

    let position = functions.iter().position(|function| function.name == "spin").unwrap();
    let FunctionProfile { name, file, line, self_time, total_time, .. } = functions[position].clone();
    let function: (String, String, usize, Duration) = (name, file, line, self_time);
    assert_eq!(function, ("spin".to_owned(), "test.ce".to_owned(), 2, total_time));
    assert!(stacks.iter().any(|(stack, _)| stack.len() == 2 && stack[1] == position));

    let LineProfile { file, line, source, time, .. } = lines.into_iter().find(|line| line.file == "test.ce").unwrap();
    let line: (String, usize, Option<String>, Duration) = (file, line, source, time);
    assert_eq!(line, ("test.ce".to_owned(), 2, Some(spin.to_owned()), self_time));

    engine.set_profiling(true);
    assert!(engine.profile().time.is_zero());
}

#[test]
fn statistics_count_what_was_done() {
    let mut engine = Engine::new();
    engine.eval::<()>("def kept = array(100000, n => [n])").unwrap();
    engine.collect_garbage();
    let it: Statistics = engine.statistics();
    let counts: [u64; 4] = [it.fuel_burnt, it.bytes_allocated, it.young_collections, it.full_collections];
    let sizes: [usize; 2] = [it.peak_heap_bytes, it.memory_used];
    let times: [Duration; 4] = [it.compile_time, it.link_time, it.total_pause, it.longest_pause];
    assert!(!counts.contains(&0) && sizes.iter().all(|&size| size > 800_000), "{it:?}");
    assert!(!times.contains(&Duration::ZERO) && it.longest_pause <= it.total_pause, "{it:?}");
}

#[test]
fn only_a_scripts_function_has_a_place_and_bytecode() {
    let mut engine = Engine::new();
    let [own, intrinsic]: [Function; 2] = engine.run(&script("\ndef own = () => 1;\n[own, length]")).unwrap();
    assert_eq!(engine.locate_function(&own).unwrap().unwrap().to_string(), "test.ce:2:11");
    let (inspection, position) = engine.inspect_function(&own).unwrap().unwrap();
    assert_eq!(inspection.functions[position].name, "own");
    for function in [intrinsic, engine.create_fn("hosts", || 1).unwrap()] {
        assert!(engine.locate_function(&function).unwrap().is_none());
        assert!(engine.inspect_function(&function).unwrap().is_none());
    }
}
