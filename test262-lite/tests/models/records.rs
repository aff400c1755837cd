//! Records against a list of fields, in the order that they were added.

use std::ops::Range;

use rstest::rstest;
use test262_lite::generate::Random;

use crate::script::Script;

const SEEDS: Range<u64> = 0..20;
const STEPS: usize = 60;

/// How many `for…in` loops may be under way at once.
const MAX_DEPTH: usize = 2;

/// The model knows a key by a number. Its text is one of these, followed by that number. `long` is a run of `x`.
const PRELUDE: &str = r#"def long = repeat("x", 130), prefixes = ["k", "", "field_", "ƿ", long]
def key = id => prefixes[id % kinds] + text(id)
def first = record => { for (var k in record) return k }
def values = record => array(array(record), k => record[k])
var r = {}"#;

struct Model {
    random: Random,
    script: Script,
    /// How many keys there are to choose from.
    size: usize,
    /// How many of the prefixes are in use.
    kinds: usize,
    /// Each key, with its value.
    fields: Vec<(usize, usize)>,
}

impl Model {
    fn name(&self, id: usize) -> String {
        format!("{}{id}", ["k", "", "field_", "ƿ", &"x".repeat(130)][id % self.kinds])
    }

    fn value(&self, id: usize) -> Option<usize> {
        self.fields.iter().find(|field| field.0 == id).map(|field| field.1)
    }

    fn set(&mut self, id: usize, value: usize) {
        match self.fields.iter_mut().find(|field| field.0 == id) {
            Some(field) => field.1 = value,
            None => self.fields.push((id, value)),
        }
    }

    fn delete(&mut self, id: usize) {
        self.fields.retain(|field| field.0 != id);
    }

    /// One of the ways to write a field.
    fn field(&mut self, id: usize) -> String {
        let name = self.name(id);
        match self.random.below(3) {
            0 if name == id.to_string() => format!("r[{id}]"),
            0 => format!("r.{name}"),
            1 => format!("r[\"{name}\"]"),
            _ => format!("r[key({id})]"),
        }
    }

    fn write_set(&mut self, id: usize) {
        let (field, value) = (self.field(id), self.random.below(1000));
        self.script.write(format!("{field} = {value}"));
        self.set(id, value);
    }

    fn write_delete(&mut self, id: usize) {
        let field = self.field(id);
        self.script.write(format!("delete {field}"));
        self.delete(id);
    }

    /// Changes many fields in a loop, which makes a table grow, fill with deleted entries, or shrink.
    fn change_many(&mut self, from: usize) {
        let ids = from..self.size.min(from + 1 + self.random.below(self.size));
        let (deletes, sets) = [(true, false), (false, true), (true, true)][self.random.below(3)];
        let body = [if deletes { "delete r[key(i)];" } else { "" }, if sets { "r[key(i)] = i" } else { "" }].join(" ");
        self.script.write(format!("for (var i = {}; i < {}; i++) {{ {body} }}", ids.start, ids.end));
        for id in ids {
            if deletes {
                self.delete(id);
            }
            if sets {
                self.set(id, id);
            }
        }
    }

    /// Moves the first field to the back a few times, as a queue does.
    fn rotate(&mut self) {
        let turns = self.random.below(self.size);
        let body = "def k = first(r), v = r[k]; delete r[k]; r[k] = v";
        self.script.write(format!("for (var i = 0; i < {turns}; i++) {{ {body} }}"));
        let count = self.fields.len();
        self.fields.rotate_left(turns % count);
    }

    fn names(&self, ids: impl Iterator<Item = usize>) -> String {
        ids.map(|id| self.name(id)).collect::<Vec<_>>().join(" ")
    }

    fn read_all(&mut self) {
        let values: Vec<usize> = self.fields.iter().map(|field| field.1).collect();
        let names = self.names(self.fields.iter().map(|field| field.0));
        self.script.expect("text(array(r), \" \"), values(r)", format!("{names} {values:?}"));
    }

    /// A `for…in` that takes further steps in some of its passes, and may leave early.
    ///
    /// It visits the keys that the record had at the start, in that order, if it has them when their turn comes. So a
    /// key that is deleted and added again before its turn is visited in its old place.
    fn walk(&mut self, depth: usize) {
        let log = format!("visited{depth}");
        self.script.write(format!("var {log} = []"));
        self.script.write(format!("for (var k in r) {{ {log}[] = k"));
        let ids: Vec<usize> = self.fields.iter().map(|field| field.0).collect();
        let mut visited = Vec::new();
        for (position, &id) in ids.iter().enumerate() {
            if self.value(id).is_none() {
                continue;
            }
            visited.push(id);
            if position > 0 && self.random.below(ids.len()) >= 2 {
                continue;
            }
            self.script.write(format!("if (length({log}) == {}) {{", visited.len()));
            // These steps are most often about this key or one just ahead, so that they meet each other.
            let near = ids[(ids.len() - 1).min(position + self.random.below(4))];
            (0..=self.random.below(4)).for_each(|_| self.step(depth + 1, Some(near)));
            let leaves = self.random.chance(10);
            self.script.write(if leaves { "break }" } else { "}" });
            if leaves {
                break;
            }
        }
        self.script.write("}");
        self.script.expect(&format!("text({log}, \" \")"), self.names(visited.into_iter()));
    }

    fn step(&mut self, depth: usize, near: Option<usize>) {
        let any = self.random.below(self.size);
        let id = near.filter(|_| self.random.chance(60)).unwrap_or(any);
        match self.random.below(20) {
            0..3 => self.write_delete(id),
            3..6 => {
                self.write_delete(id);
                self.write_set(id);
            }
            6 | 7 => self.change_many(any),
            8 if !self.fields.is_empty() => self.rotate(),
            9 => {
                let first = self.fields.first().map_or("null".to_owned(), |field| self.name(field.0));
                self.script.expect("first(r)", first);
            }
            10 | 11 => {
                let shown = self.value(id).map_or("null false".to_owned(), |value| format!("{value} true"));
                let field = self.field(id);
                self.script.expect(&format!("{field}, key({id}) in r"), shown);
            }
            12 => self.read_all(),
            13 if depth == 0 => self.script.write(["r = object(r)", "r = {...r}"][self.random.below(2)]),
            14 | 15 if depth < MAX_DEPTH => self.walk(depth),
            _ => self.write_set(id),
        }
    }
}

#[rstest]
fn records_follow_the_model(#[values(4, 14, 40, 200)] size: usize) {
    for seed in SEEDS {
        let kinds = 1 + seed as usize % 5;
        let mut model = Model { random: Random::new(seed), script: Script::default(), size, kinds, fields: Vec::new() };
        model.script.write(format!("def kinds = {kinds}"));
        PRELUDE.lines().for_each(|line| model.script.write(line));
        // A delete turns a record into a dictionary, so some begin with a walk over the fields of a shape.
        if seed % 2 == 0 {
            (0..size).for_each(|id| model.write_set(id));
            model.walk(0);
        }
        (0..STEPS).for_each(|_| model.step(0, None));
        model.read_all();
        model.script.check(&format!("records-{size}-{seed}.ce"));
    }
}
