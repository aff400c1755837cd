//! Tracing: copying what is reachable, breadth first, so that it never recurses.
//!
//! A full collection also frees what no script can read again:
//!
//! - a variable in an environment that no live closure or frame reads;
//! - the empty part of an array's buffer, if that is most of it;
//! - the characters around a view, if no other text needs them.

use std::iter::repeat_n;

use pit_linker::Capture;

use crate::heap::block::Block;
use crate::heap::object::{Header, Kind, Object};
use crate::heap::record::shape::Shapes;
use crate::heap::text::{BACKING, OFFSET};
use crate::heap::value::{Tag, Value};
use crate::heap::{Closure, Generator, GeneratorState, Instance, LARGE_WORDS, Text, WORD};

/// A buffer with less spare room than this is not worth trimming.
const LEAST_TRIMMED_BYTES: usize = 512;

/// One collection under way.
pub(crate) struct Collector<'a> {
    pub(in crate::heap) is_full: bool,
    /// Whether buffers are to be left with no room to grow.
    pub(in crate::heap) is_shrinking: bool,
    pub(in crate::heap) nursery: &'a Block,
    pub(in crate::heap) shapes: &'a mut Shapes,
    /// The old generation, but for the block that is being filled.
    pub(in crate::heap) blocks: Vec<Block>,
    pub(in crate::heap) filling: Block,
    /// Pinned objects that have yet to be scanned.
    pub(in crate::heap) pinned: Vec<Object>,
    /// The blocks of the pinned objects that this collection has made.
    pub(in crate::heap) new_pinned: Vec<Block>,
    /// The views whose backing objects have yet to be visited, as pairs of the backing object and the view.
    pub(in crate::heap) views: Vec<(Value, Object)>,
    pub(in crate::heap) bytes_added: usize,
}

impl Collector<'_> {
    /// Keeps what a root points at alive, and updates the root if that moves.
    #[inline(always)]
    pub fn visit(&mut self, slot: &mut Value) {
        if slot.is_pointer() && (self.is_full || self.nursery.contains(slot.payload() as usize)) {
            *slot = self.evacuate(*slot);
        }
    }

    pub fn is_full(&self) -> bool {
        self.is_full
    }

    #[inline(always)]
    fn evacuate(&mut self, value: Value) -> Value {
        // SAFETY: the value is a pointer, and the space that it points into is not freed until the end.
        let object = unsafe { Object::of(value) };
        let header = object.header();
        if let Some(moved) = forwarding_address(value, header) {
            return moved;
        }
        if header.has(Header::PINNED) {
            if !header.has(Header::MARKED) {
                object.set_header(header.with(Header::MARKED));
                self.pinned.push(object);
            }
            return value;
        }
        let words = header.words();
        let target = self.take(words);
        // SAFETY: the object has this many words, and so has the fresh space. Only the words of a text or a buffer may
        // be uninitialised, and they are copied as memory.
        unsafe {
            match header.kind() {
                Kind::Environment if self.is_full => copy_bare_environment(object, target, words),
                Kind::Text | Kind::Bytes => target.copy_from_nonoverlapping(object.start(), words),
                _ if words <= 8 => crate::heap::copy_few(std::ptr::slice_from_raw_parts(object.start(), words), target),
                _ => target.copy_from_nonoverlapping(object.start(), words),
            }
        }
        // SAFETY: the object has just been copied there.
        let moved = unsafe { value.moved_to(target.addr() as u64) };
        object.set_header(Header(moved.bits()));
        moved
    }

    #[inline(always)]
    fn take(&mut self, words: usize) -> *mut Value {
        self.filling.take(words).unwrap_or_else(|| self.take_from_new_block(words))
    }

    #[cold]
    fn take_from_new_block(&mut self, words: usize) -> *mut Value {
        let mut block = Block::required(Block::size_after(Some(&self.filling), words));
        self.bytes_added += block.bytes();
        let start = block.take(words).unwrap_or(block.start());
        self.blocks.push(std::mem::replace(&mut self.filling, block));
        start
    }

    /// A live object with only its header set. It will be scanned like any other.
    fn allocate(&mut self, header: Header) -> Object {
        let words = header.words();
        if words < LARGE_WORDS {
            // SAFETY: the words have just been taken.
            return unsafe { Object::create(self.take(words), header) };
        }
        let block = Block::required(words);
        // SAFETY: the block is new, and has this many words.
        let object = unsafe { Object::create(block.start(), header.with(Header::PINNED | Header::MARKED)) };
        self.bytes_added += block.bytes();
        self.new_pinned.push(block);
        self.pinned.push(object);
        object
    }

    /// Visits the values in an object, and gives its size.
    #[inline(always)]
    fn scan(&mut self, object: Object) -> usize {
        let (scanned, raw) = object.header().parts();
        let traced = if self.is_full { self.scan_in_full_collection(object).unwrap_or(scanned) } else { scanned };
        for index in 0..traced {
            // SAFETY: these words are initialised values, and nothing else refers to them meanwhile.
            self.visit(unsafe { &mut *object.slot(index) });
        }
        1 + scanned + raw
    }

    /// Does the extra work that a full collection has for some kinds of object. Gives the number of leading words that
    /// remain to be visited, or `None` if all of them do.
    #[inline(always)]
    fn scan_in_full_collection(&mut self, object: Object) -> Option<usize> {
        match object.header().kind() {
            Kind::Record => self.mark_shape(object.header().length()),
            Kind::Array if self.trim_array(object) => return Some(0),
            Kind::Closure => self.keep_captures_of(Closure(object)),
            Kind::Generator => self.keep_frame_of(Generator(object)),
            // Only the parent is visited here. Each variable is traced from the closures and frames that can read it.
            Kind::Environment => return Some(1),
            Kind::View => {
                // SAFETY: a view has this word.
                self.views.push((unsafe { object.get(BACKING) }, object));
                return Some(0);
            }
            _ => {}
        }
        None
    }

    #[inline(always)]
    fn mark_shape(&mut self, mut id: usize) {
        while !std::mem::replace(&mut self.shapes.all[id].is_marked, true) {
            self.visit_key(id);
            id = self.shapes.all[id].parent as usize;
        }
    }

    pub(in crate::heap) fn visit_key(&mut self, shape: usize) {
        let mut key = self.shapes.all[shape].key;
        self.visit(&mut key);
        self.shapes.all[shape].key = key;
    }

    /// Scans from the given block and word on, until nothing is left that has not been scanned.
    pub(in crate::heap) fn drain(&mut self, (mut block, mut word): (usize, usize)) {
        loop {
            let current = self.blocks.get(block).unwrap_or(&self.filling);
            let (start, used) = (current.start(), current.used());
            if word < used {
                while word < used {
                    // SAFETY: objects lie one after another in the part of a block that is in use.
                    word += self.scan(unsafe { Object::at(start.add(word)) });
                }
            } else if block < self.blocks.len() {
                (block, word) = (block + 1, 0);
            } else if let Some(object) = self.pinned.pop() {
                self.scan(object);
            } else {
                return self.finish_views();
            }
        }
    }

    /// Whether a buffer of `size` bytes is too large for the `used` bytes that are still needed.
    #[inline(always)]
    fn is_wasteful(&self, size: usize, used: usize) -> bool {
        size > LEAST_TRIMMED_BYTES + if self.is_shrinking { used + used / 8 } else { 3 * used }
    }

    /// Gives an array a smaller buffer if its own is mostly empty, and tells whether it has.
    #[inline(always)]
    fn trim_array(&mut self, array: Object) -> bool {
        // SAFETY: an array's one word points at its buffer. Nothing else points at the buffer, so it has not moved yet.
        let (buffer, length) = (unsafe { array.child(0) }, array.header().length());
        if !self.is_wasteful(buffer.header().length() * WORD, length * WORD) {
            return false;
        }
        let spare = if self.is_shrinking { 0 } else { length / 2 };
        let smaller = self.allocate(Header::new(Kind::Values, (length + spare) as u32));
        // SAFETY: both buffers have room for the elements, and the new one's other words are written too.
        unsafe {
            smaller.init(0, (0..length).map(|index| buffer.get(index)).chain(repeat_n(Value::NULL, spare)));
            array.init(0, [smaller.value(Tag::Other)]);
        }
        true
    }

    /// Keeps each backing object that is still mostly in use. The views of any other backing object get copies of their
    /// own characters.
    fn finish_views(&mut self) {
        let mut views = std::mem::take(&mut self.views);
        views.sort_unstable_by_key(|(backing, _)| backing.bits());
        let size_of_view = |view: Object| view.header().length() << view.header().width_shift();
        for group in views.chunk_by(|(first, _), (second, _)| first == second) {
            let (backing, used) = (group[0].0, group.iter().map(|&(_, view)| size_of_view(view)).sum());
            // SAFETY: `backing` is a pointer into space that is not freed until the end.
            let size = || unsafe { Object::of(backing) }.header().words() * WORD;
            let is_kept = survivor(backing).is_some() || !self.is_wasteful(size(), used);
            for &(_, view) in group {
                // SAFETY: a view has these words. Its old backing object is intact, and the new one has room for its
                // characters.
                unsafe {
                    if is_kept {
                        self.visit(&mut *view.slot(BACKING));
                        continue;
                    }
                    let characters = Text::heap_units(view).bytes();
                    let own = self.allocate(Header::new(Kind::Bytes, characters.len().div_ceil(WORD) as u32));
                    own.bytes().copy_from_nonoverlapping(characters.as_ptr(), characters.len());
                    view.init(BACKING, [own.value(Tag::Other)]);
                    view.init(OFFSET, [Value::ZERO]);
                }
            }
        }
    }

    fn keep_captures_of(&mut self, closure: Closure) {
        if closure.environment().is_pointer() {
            let captures = closure.instance().code().image().captures(closure.function());
            // SAFETY: the closure is being scanned, so it still has the old address of the chain that it was made for.
            unsafe { self.keep_captures(closure.environment(), captures) };
        }
    }

    fn keep_frame_of(&mut self, generator: Generator) {
        match generator.slots().next().filter(|_| generator.state() == GeneratorState::Suspended) {
            // SAFETY: the generator is being scanned, so it still has the old address of its frame's environment.
            Some(environment) => unsafe {
                self.keep_frame_variables(generator.instance(), generator.ip(), environment)
            },
            None => generator.clear_slots(),
        }
    }

    /// In a full collection, keeps all the variables that a frame has declared, and the variables of enclosing
    /// functions that it reads.
    ///
    /// # Safety
    /// `innermost` is the environment of a frame that is at `ip` of `instance`, as it was before the collection.
    pub unsafe fn keep_frame_variables(&mut self, instance: Instance, ip: *const u8, mut innermost: Value) {
        if !innermost.is_pointer() {
            return;
        }
        let (image, function) = (instance.code().image(), instance.function_at(ip));
        // SAFETY: the old copies of environments keep their parents, and the verifier has checked the chain's shape.
        unsafe {
            let chain =
                std::iter::successors(Some(innermost), |&inner| Some(old_parent(inner)).filter(|p| p.is_pointer()));
            for _ in image.outer_environments(function)..chain.count() {
                let variables = Object::of(self.evacuate(innermost)).header().length() - 1;
                (0..variables).for_each(|slot| self.keep_variable(innermost, slot));
                innermost = old_parent(innermost);
            }
            if innermost.is_pointer() {
                self.keep_captures(innermost, image.captures(function));
            }
        }
    }

    /// # Safety
    /// `environment` is the old address of a chain that has all these variables.
    unsafe fn keep_captures(&mut self, mut environment: Value, captures: &[Capture]) {
        let mut depth = 0;
        for capture in captures {
            // SAFETY: the caller vouches for the chain.
            unsafe {
                (depth..capture.depth).for_each(|_| environment = old_parent(environment));
                self.keep_variable(environment, capture.slot as usize);
            }
            depth = capture.depth;
        }
    }

    /// Moves a variable's pointer from the old copy of its environment to the new one, unless that has been done.
    ///
    /// # Safety
    /// `environment` is an old address, and has this variable.
    #[inline]
    unsafe fn keep_variable(&mut self, environment: Value, slot: usize) {
        // SAFETY: the caller vouches for the variable, and both copies have the same size.
        unsafe {
            let old = Object::of(environment).start().add(2 + slot);
            if (*old).is_pointer() {
                let copy = Object::of(self.evacuate(environment));
                copy.init(1 + slot, [self.evacuate(old.replace(Value::NULL))]);
            }
        }
    }
}

/// Copies an environment, but with `null` for each variable that is a pointer.
///
/// # Safety
/// The environment and the target both have so many words.
#[inline(always)]
unsafe fn copy_bare_environment(environment: Object, target: *mut Value, words: usize) {
    for word in 0..words {
        // SAFETY: the caller vouches for the size. The first two words are the header and the parent.
        unsafe {
            let value = environment.start().add(word).read();
            target.add(word).write(if word >= 2 && value.is_pointer() { Value::NULL } else { value });
        }
    }
}

/// # Safety
/// `environment` is the address of an environment before the collection. Its header may have been replaced since.
unsafe fn old_parent(environment: Value) -> Value {
    // SAFETY: the caller vouches for the address, and the parent is the first word.
    unsafe { *Object::of(environment).start().add(1) }
}

/// Where an object has moved to, if its header has been replaced by a forwarding address.
#[inline(always)]
fn forwarding_address(value: Value, header: Header) -> Option<Value> {
    // SAFETY: only `evacuate` writes such a header, which is the address of the copy.
    (header.length() > crate::heap::MAX_LENGTH).then(|| unsafe { value.moved_to(header.0 & ((1 << 48) - 1)) })
}

/// The value at its new address, if the full collection has reached it. The old space must not have been freed yet.
pub(in crate::heap) fn survivor(value: Value) -> Option<Value> {
    if !value.is_pointer() {
        return Some(value);
    }
    // SAFETY: the value is a pointer into space that has not been freed.
    let header = unsafe { Object::of(value) }.header();
    forwarding_address(value, header).or(header.has(Header::MARKED).then_some(value))
}
