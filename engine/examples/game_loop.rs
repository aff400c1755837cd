//! Gives each script a slice of fuel a frame, so that none can make a frame late.
//!
//! `cargo run -p pit-engine --example game_loop`

use pit_engine::{Class, Engine, HostObject, Object, Progress, Script, ScriptKind, Suspend};

const FUEL_PER_FRAME: u64 = 5_000;
const FRAMES: u32 = 8;

const SCRIPTS: [(&str, &str); 4] = [
    ("walker", "while (true) { me.x += 1; next_frame() }"),
    ("planner", "me.x = sort(array(1000, n => n * 37 % 1000), (a, b) => b - a)[0]"),
    ("spinner", "while (true) {}"),
    ("bungler", "next_frame(); me.x = 'left'"),
];

struct Body {
    x: i32,
}

impl HostObject for Body {
    fn describe(class: &mut Class<Body>) {
        class.getter("x", |body| body.x).setter("x", |body, x: i32| body.x = x);
    }
}

struct Character {
    name: &'static str,
    engine: Engine,
    body: Object<Body>,
    is_running: bool,
}

impl Character {
    fn new(name: &'static str, source: &str) -> pit_engine::Result<Character> {
        let mut engine = Engine::new();
        engine.set_max_memory(4 << 20);
        engine.register_fn("next_frame", || Suspend);
        let body = engine.convert(Body { x: 0 })?;
        engine.set_global("me", &body)?;
        engine.start(&Script::compile(ScriptKind::Program, name, source)?)?;
        Ok(Character { name, engine, body, is_running: true })
    }

    /// Runs the script for one frame, and tells whether it has more to do.
    fn think(&mut self) -> pit_engine::Result<bool> {
        match self.engine.resume::<()>(FUEL_PER_FRAME)? {
            Progress::Done(()) => Ok(false),
            Progress::Suspended => self.engine.supply(()).map(|()| true),
            _ => Ok(true),
        }
    }
}

fn main() -> pit_engine::Result<()> {
    let mut characters = Vec::new();
    for (name, source) in SCRIPTS {
        characters.push(Character::new(name, source)?);
    }
    for frame in 1..=FRAMES {
        let mut positions = Vec::new();
        for character in &mut characters {
            if character.is_running {
                character.is_running = character.think().unwrap_or_else(|error| {
                    println!("{error}");
                    false
                });
            }
            let x = character.engine.with_object(&character.body, |body| body.x)?;
            positions.push(format!("{} at {x}", character.name));
        }
        println!("frame {frame}: {}", positions.join(", "));
    }
    Ok(())
}
