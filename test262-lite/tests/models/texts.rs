//! Texts against `Vec<char>`.
//!
//! Long texts share buffers and are appended to in place, so old versions are kept and read at the end. Reading a rope
//! flattens it, so most results are not read when they are made.

use std::ops::Range;

use rstest::rstest;
use test262_lite::generate::Random;

use crate::script::Script;

type Text = Vec<char>;

const SEEDS: Range<u64> = 0..24;
const STEPS: usize = 150;
const VARIABLES: usize = 3;

/// The lengths at which a text leaves its value, a join leaves the stack, sharing starts, and a rope's leaf is full.
const EDGES: [usize; 4] = [5, 96, 128, 256];

/// An expression, and its value in the model.
#[derive(Clone)]
struct Term {
    code: String,
    value: Text,
}

fn string(text: &[char]) -> String {
    text.iter().collect()
}

fn quoted(text: &[char]) -> String {
    format!("\"{}\"", string(text).replace('"', "\\\""))
}

fn literal(value: Text) -> Term {
    Term { code: quoted(&value), value }
}

fn sum(left: &Term, right: &Term) -> Term {
    Term { code: format!("({} + {})", left.code, right.code), value: [&left.value[..], &right.value].concat() }
}

fn slice(whole: &Term, range: Range<usize>) -> Term {
    Term { code: format!("text({}, {}, {})", whole.code, range.start, range.end), value: whole.value[range].to_vec() }
}

struct Model {
    random: Random,
    script: Script,
    /// The characters beyond Latin-1 that some literals have.
    wide: &'static str,
    /// A variable that gets longer than this is cut down.
    longest: usize,
    variables: [Text; VARIABLES],
    /// The variable that most steps change, as a loop would.
    current: usize,
    kept: Vec<Text>,
    /// The keys of the record `seen`, whose values are their positions.
    keys: Vec<Text>,
}

impl Model {
    fn edge_length(&mut self) -> usize {
        EDGES[self.random.below(EDGES.len())] + self.random.below(5) - 2
    }

    fn literal_of(&mut self, length: usize) -> Term {
        let wide = if self.random.chance(20) { self.wide } else { "" };
        let alphabet: Text = "abcdefgh ,\"éÿ".chars().chain(wide.chars()).collect();
        literal((0..length).map(|_| alphabet[self.random.below(alphabet.len())]).collect())
    }

    fn short_literal(&mut self) -> Term {
        let length = self.random.below(7);
        self.literal_of(length)
    }

    fn variable(&self, index: usize) -> Term {
        Term { code: format!("t{index}"), value: self.variables[index].clone() }
    }

    /// A text that exists already: a variable, or a version that was kept, most often a recent one.
    fn existing(&mut self) -> Term {
        if self.kept.is_empty() || self.random.chance(40) {
            let index = self.random.below(VARIABLES);
            return self.variable(index);
        }
        let reach = if self.random.chance(70) { self.kept.len().min(3) } else { self.kept.len() };
        let index = self.kept.len() - 1 - self.random.below(reach);
        Term { code: format!("kept[{index}]"), value: self.kept[index].clone() }
    }

    /// Something to add to `subject`, which sometimes brings it just to an edge.
    fn piece(&mut self, subject: &Term) -> Term {
        let length = match self.random.below(10) {
            0 => return self.existing(),
            1 => self.edge_length(),
            2 | 3 => self.edge_length().saturating_sub(subject.value.len()),
            _ => return self.short_literal(),
        };
        self.literal_of(length)
    }

    fn sliced(&mut self, subject: &Term) -> Term {
        let length = subject.value.len();
        let left = match self.random.below(6) {
            0 => self.edge_length().min(length),
            1 => self.random.below(length + 1),
            _ => length.saturating_sub(self.random.below(8)),
        };
        let from = [0, length - left, self.random.below(length - left + 1)][self.random.below(3)];
        let mut part = slice(subject, from..from + left);
        if left > 0 && from + left == length && self.random.chance(50) {
            part.code = format!("text({}, -{left})", subject.code);
        }
        part
    }

    /// A few parts, of which one is `subject`.
    fn parts_with(&mut self, subject: &Term) -> Vec<Term> {
        let mut parts: Vec<Term> = (0..self.random.below(4)).map(|_| self.piece(subject)).collect();
        parts.insert(self.random.below(parts.len() + 1), subject.clone());
        parts
    }

    fn template(&mut self, subject: &Term) -> Term {
        let (mut code, mut value) = (String::new(), Text::new());
        for part in self.parts_with(subject) {
            let is_written_out = part.code == quoted(&part.value) && self.random.chance(50);
            code += &if is_written_out { string(&part.value) } else { format!("${{{}}}", part.code) };
            value.extend(part.value);
            if self.random.chance(15) {
                let number = self.random.below(1000);
                code += &format!("${{{number}}}");
                value.extend(number.to_string().chars());
            }
        }
        Term { code: format!("`{code}`"), value }
    }

    fn joined(&mut self, subject: &Term) -> Term {
        let separator = self.short_literal();
        let (codes, values): (Vec<_>, Vec<_>) =
            self.parts_with(subject).into_iter().map(|part| (part.code, part.value)).unzip();
        Term {
            code: format!("text([{}], {})", codes.join(", "), separator.code),
            value: values.join(&separator.value[..]),
        }
    }

    fn replaced(&mut self, subject: &Term) -> Term {
        let Some(last) = subject.value.len().checked_sub(1) else { return subject.clone() };
        let from = self.random.below(last + 1);
        let target = &subject.value[from..=last.min(from + self.random.below(3))];
        let replacement = self.short_literal();
        let (limit, argument) = if self.random.chance(50) { (1, ", 1") } else { (usize::MAX, "") };
        let value = string(&subject.value).replacen(&string(target), &string(&replacement.value), limit);
        let code = format!("replace({}, {}, {}{argument})", subject.code, quoted(target), replacement.code);
        Term { code, value: value.chars().collect() }
    }

    /// A new text that is made from `subject`.
    fn derived(&mut self, subject: &Term) -> Term {
        match self.random.below(16) {
            0..3 => sum(subject, &self.piece(subject)),
            3..6 => sum(&self.piece(subject), subject),
            6..9 => self.template(subject),
            9 | 10 => self.joined(subject),
            11 => self.replaced(subject),
            _ => self.sliced(subject),
        }
    }

    /// The same characters, made in another way.
    fn twin(&mut self, subject: &Term) -> Term {
        let (value, length) = (subject.value.clone(), subject.value.len());
        let middle = self.random.below(length + 1);
        match self.random.below(6) {
            0 => literal(value),
            1 => sum(&literal(value[..middle].to_vec()), &literal(value[middle..].to_vec())),
            2 => sum(&slice(subject, 0..middle), &slice(subject, middle..length)),
            // A part of a wide text may be stored wider than it needs to be.
            3 => slice(&sum(&literal(vec!['😀']), subject), 1..length + 1),
            4 => Term { code: format!("json.decode(json.encode({}))", subject.code), value },
            _ => Term { code: format!("array({{[{}]: 1}})[0]", subject.code), value },
        }
    }

    /// A text to compare with `subject`: an equal one, one that differs in a character, or any other.
    fn rival(&mut self, subject: &Term) -> Term {
        match self.random.below(4) {
            0 => self.existing(),
            1 if !subject.value.is_empty() => {
                let (length, at) = (subject.value.len(), self.random.below(subject.value.len()));
                sum(&sum(&slice(subject, 0..at), &self.literal_of(1)), &slice(subject, at + 1..length))
            }
            _ => self.twin(subject),
        }
    }

    fn use_as_key(&mut self, key: &Term) {
        let position = self.keys.iter().position(|known| *known == key.value).unwrap_or(self.keys.len());
        self.script.expect(&format!("seen[{}] ??= {}", key.code, self.keys.len()), position);
        if position == self.keys.len() {
            self.keys.push(key.value.clone());
        }
    }

    fn read(&mut self) {
        let subject = self.existing();
        let Term { code, value } = &subject;
        match self.random.below(6) {
            0 | 1 => {
                let at = [0, value.len().saturating_sub(1), self.random.below(value.len() + 2)][self.random.below(3)];
                let character = value.get(at).map_or("null".to_owned(), char::to_string);
                self.script.expect(&format!("length({code}), {code}[{at}]"), format!("{} {character}", value.len()));
            }
            2 => {
                let rival = self.rival(&subject);
                let (operator, answer) =
                    [("==", *value == rival.value), ("<", *value < rival.value), (">", *value > rival.value)]
                        [self.random.below(3)];
                self.script.expect(&format!("{code} {operator} {}", rival.code), answer);
            }
            3 => {
                let rival = self.rival(&subject);
                self.use_as_key(&subject);
                self.use_as_key(&rival);
            }
            4 => self.script.expect(&format!("json.encode({code})"), quoted(value)),
            _ => {
                let part = self.sliced(&subject);
                self.script.expect(&part.code, string(&part.value));
            }
        }
    }

    fn assign(&mut self, term: Term) {
        self.script.write(format!("t{} = {}", self.current, term.code));
        self.variables[self.current] = term.value;
    }

    fn keep(&mut self, term: Term) {
        self.script.write(format!("kept[] = {}", term.code));
        self.kept.push(term.value);
    }

    /// Grows the current variable in a loop. Making another text from it in each pass turns it into a rope.
    fn grow(&mut self, subject: &Term) {
        let (piece, passes, name) = (self.piece(subject), 1 + self.random.below(30), &subject.code);
        let passes = passes.min(1 + self.longest / (1 + piece.value.len()));
        let aside = if self.random.chance(50) { format!("aside = `<${{{name}}}>`; ") } else { String::new() };
        let added = piece.value.repeat(passes);
        let (change, value) = if self.random.chance(50) {
            (format!("{name} += piece"), [&subject.value[..], &added].concat())
        } else {
            (format!("{name} = piece + {name}"), [&added[..], &subject.value].concat())
        };
        self.script.write(format!("for (var i = 0, piece = {}; i < {passes}; i++) {{ {aside}{change} }}", piece.code));
        self.variables[self.current] = value;
    }

    /// Adds to both a text and a relative of it, in either order. At most one of them may write beyond a shared end.
    fn fork(&mut self, subject: &Term) {
        let relative = if self.random.chance(70) { self.sliced(subject) } else { self.derived(subject) };
        self.script.write(format!("aside = {}", relative.code));
        let mut pair = [subject.clone(), Term { code: "aside".to_owned(), ..relative }];
        pair.rotate_left(self.random.below(2));
        let appends = self.random.chance(50);
        for text in pair {
            let piece = self.short_literal();
            self.keep(if appends { sum(&text, &piece) } else { sum(&piece, &text) });
        }
    }

    fn step(&mut self) {
        if self.random.chance(10) {
            self.current = self.random.below(VARIABLES);
        }
        let subject = self.variable(self.current);
        if subject.value.len() > self.longest {
            let from = self.random.below(subject.value.len() - self.longest / 2);
            return self.assign(slice(&subject, from..from + self.longest / 2));
        }
        if self.random.chance(30) {
            self.keep(subject.clone());
        }
        let result = match self.random.below(22) {
            0..4 => return self.read(),
            4 | 5 => return self.grow(&subject),
            6 | 7 => {
                let piece = self.piece(&subject);
                self.script.write(format!("{} += {}", subject.code, piece.code));
                return self.variables[self.current].extend(piece.value);
            }
            8..11 => {
                let source = self.existing();
                let sibling = self.derived(&source);
                return self.keep(sibling);
            }
            11 => self.existing(),
            12 => self.twin(&subject),
            13 => {
                let between = self.derived(&subject);
                self.derived(&between)
            }
            14 | 15 => return self.fork(&subject),
            _ => self.derived(&subject),
        };
        self.assign(result);
    }

    fn read_everything(&mut self) {
        (0..VARIABLES).for_each(|index| self.keep(self.variable(index)));
        for (index, text) in self.kept.iter().enumerate() {
            self.script.expect(&format!("kept[{index}]"), string(text));
        }
        for (index, key) in self.keys.iter().enumerate() {
            let shown = format!("{} {index}", string(key));
            self.script.expect(&format!("array(seen)[{index}], seen[{}]", quoted(key)), shown);
        }
    }
}

#[rstest]
fn texts_follow_the_model(#[values(12, 300, 4000)] longest: usize, #[values(false, true)] is_wide: bool) {
    for seed in SEEDS {
        let mut model = Model {
            random: Random::new(seed),
            script: Script::default(),
            wide: if is_wide { "Āƿ\u{fffd}😀" } else { "" },
            longest,
            variables: Default::default(),
            current: 0,
            kept: Vec::new(),
            keys: Vec::new(),
        };
        // The optimizer treats a function's variables and a file's differently.
        let (start, end) = if seed % 2 == 0 { ("function main() {", "}\nmain()") } else { ("", "") };
        model.script.write(format!("def json = use(\"json\"), kept = [], seen = {{}}; {start}"));
        model.script.write("var aside");
        (0..VARIABLES).for_each(|index| model.script.write(format!("var t{index} = \"\"")));
        (0..STEPS).for_each(|_| model.step());
        model.read_everything();
        model.script.write(end);
        model.script.check(&format!("texts-{longest}-{}-{seed}.ce", if is_wide { "wide" } else { "narrow" }));
    }
}
