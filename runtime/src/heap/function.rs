//! The objects that running code is made of: closures, environments, instances and generators.

use std::iter::repeat_n;
use std::ptr::with_exposed_provenance;
use std::sync::Arc;

use pit_linker::Static;

use super::object::{Header, Kind, Object};
use super::value::{Tag, Value};
use super::{ExternalKind, Heap};
use crate::code::Code;
use crate::fault::Outcome;

fn address_word<T>(pointer: *const T) -> Value {
    Value::word(pointer.expose_provenance() as u64)
}

#[inline(always)]
fn word_address<T>(word: Value) -> *const T {
    with_exposed_provenance(word.bits() as usize)
}

/// An image as one heap has loaded it, which holds the image's statics. An instance never moves, so the interpreter can
/// point into it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Instance(Object);

impl Instance {
    /// The external that owns the code, and the code's address, come before the statics.
    const STATICS: usize = 2;

    /// # Safety
    /// `statics` came from [`Instance::statics`], and the instance is alive.
    #[inline(always)]
    pub unsafe fn from_statics(statics: *mut Value) -> Instance {
        // SAFETY: the caller vouches for the address.
        Instance(unsafe { Object::at(statics.sub(1 + Instance::STATICS)) })
    }

    #[inline(always)]
    pub fn statics(self) -> *mut Value {
        self.0.start().wrapping_add(1 + Instance::STATICS)
    }

    #[inline(always)]
    pub fn value(self) -> Value {
        self.0.value(Tag::Other)
    }

    /// The code, which lasts as long as the instance.
    #[inline(always)]
    pub fn code<'a>(self) -> &'a Code {
        // SAFETY: the word is the address of the code that the instance's external owns.
        unsafe { &*word_address(self.0.get(1)) }
    }

    pub fn shared_code(self) -> Arc<Code> {
        // SAFETY: the address came from an `Arc` that the instance's external still holds.
        unsafe {
            let code = word_address::<Code>(self.0.get(1));
            Arc::increment_strong_count(code);
            Arc::from_raw(code)
        }
    }

    /// The offset in the image of the instruction at `ip`.
    pub fn offset_of(self, ip: *const u8) -> u32 {
        ip.addr().wrapping_sub(self.code().image().code.as_ptr().addr()) as u32
    }

    /// The position, among the functions of the image, of the one that holds `ip`.
    pub fn function_at(self, ip: *const u8) -> usize {
        self.code().image().function_at(self.offset_of(ip))
    }

    pub(super) fn clear_caches(object: Object) {
        for (position, entry) in Instance(object).code().image().statics.iter().enumerate() {
            if matches!(entry, Static::Cache) {
                // SAFETY: the instance has a word for each static.
                unsafe { object.init(Instance::STATICS + position, [Value::ZERO]) };
            }
        }
    }
}

/// A function of a script. Its header holds all that a call must know of the signature.
#[derive(Clone, Copy)]
pub(crate) struct Closure(pub(super) Object);

impl Closure {
    const HAS_REST: u8 = Header::FIRST_KIND_FLAG;

    #[inline(always)]
    pub fn parameters(self) -> usize {
        self.0.header().length()
    }

    #[inline(always)]
    pub fn has_rest(self) -> bool {
        self.0.header().has(Closure::HAS_REST)
    }

    /// Whether a call with `count` arguments can enter the closure without adapting them: no parameter is missing, and
    /// the function has no rest parameter and does not use `this`.
    #[inline(always)]
    pub fn accepts_unadapted(self, count: u8) -> bool {
        usize::from(count) >= self.0.header().extra()
    }

    #[inline(always)]
    pub fn entry(self) -> *const u8 {
        // SAFETY: every closure has this word.
        word_address(unsafe { self.0.get(0) })
    }

    #[inline(always)]
    pub fn instance(self) -> Instance {
        // SAFETY: this word points at the instance.
        Instance(unsafe { self.0.child(1) })
    }

    /// An environment, or `null`.
    #[inline(always)]
    pub fn environment(self) -> Value {
        // SAFETY: every closure has this word.
        unsafe { self.0.get(2) }
    }

    /// Its position among the functions of its image.
    pub fn function(self) -> usize {
        self.instance().function_at(self.entry())
    }

    #[inline(always)]
    fn parts(instance: Instance, function: &pit_linker::Function, environment: Value) -> (Header, [Value; 3]) {
        let signature = function.signature;
        let is_plain = !signature.has_rest && !signature.uses_this;
        let header = Header::new(Kind::Closure, signature.parameters)
            .with(if signature.has_rest { Closure::HAS_REST } else { 0 })
            .with_extra(u16::try_from(signature.parameters).ok().filter(|_| is_plain).unwrap_or(u16::MAX));
        let entry = instance.code().image().code.as_ptr().wrapping_add(function.code.start as usize);
        (
            header,
            [address_word(entry), instance.value(), if function.outer.is_some() { environment } else { Value::NULL }],
        )
    }
}

/// The captured variables of one scope. Its first word points at the enclosing environment.
#[derive(Clone, Copy)]
pub(crate) struct Environment(Object);

impl Environment {
    /// The environment that is `depth` levels out from `innermost`.
    ///
    /// # Safety
    /// `innermost` starts a chain of more than `depth` environments.
    #[inline(always)]
    pub unsafe fn at(innermost: Value, depth: usize) -> Environment {
        // SAFETY: the caller vouches for the chain.
        unsafe { Environment((0..depth).fold(Object::of(innermost), |environment, _| environment.child(0))) }
    }

    #[inline(always)]
    pub fn parent(self) -> Value {
        // SAFETY: every environment has this word.
        unsafe { self.0.get(0) }
    }

    /// # Safety
    /// The environment has more variables than `index`.
    #[inline(always)]
    pub unsafe fn variable(self, index: usize) -> VariableRef {
        VariableRef(self.0.slot(1 + index))
    }
}

/// A variable in the heap: a word of an environment or an instance, or the one word of a global that files share.
#[derive(Clone, Copy)]
pub(crate) struct VariableRef(*mut Value);

impl VariableRef {
    /// The global in a static, or in the shared cell that the static points at.
    ///
    /// # Safety
    /// `slot` is a static of a live instance, and is not a cache or its key.
    #[inline(always)]
    pub unsafe fn of_static(slot: *mut Value) -> VariableRef {
        // SAFETY: the caller vouches for the slot.
        unsafe { *slot }.as_cell().unwrap_or(VariableRef(slot))
    }

    #[inline(always)]
    pub fn get(self) -> Value {
        // SAFETY: a variable is a scanned word of a live object.
        unsafe { *self.0 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum GeneratorState {
    Suspended,
    Running,
    Ended,
}

/// A generator and its saved frame. Its words are the address to resume at, the instance, the number of saved slots,
/// and those slots.
#[derive(Clone, Copy)]
pub(crate) struct Generator(pub(super) Object);

impl Generator {
    const SLOTS: usize = 3;

    pub fn state(self) -> GeneratorState {
        [GeneratorState::Suspended, GeneratorState::Running, GeneratorState::Ended][self.0.header().extra()]
    }

    pub fn set_state(self, state: GeneratorState) {
        self.0.set_header(self.0.header().with_extra(state as u16));
    }

    pub fn ip(self) -> *const u8 {
        // SAFETY: every generator has this word.
        word_address(unsafe { self.0.get(0) })
    }

    pub fn instance(self) -> Instance {
        // SAFETY: this word points at the instance.
        Instance(unsafe { self.0.child(1) })
    }

    /// Clears the saved slots, which are stale unless the generator is suspended.
    pub(super) fn clear_slots(self) {
        // SAFETY: these words are the rest of the generator.
        unsafe { self.0.init(Generator::SLOTS, repeat_n(Value::NULL, self.0.header().length() - Generator::SLOTS)) };
    }

    /// The saved slots, starting with the environment.
    pub fn slots(self) -> impl ExactSizeIterator<Item = Value> {
        // SAFETY: `Heap::suspend` saved this many.
        (0..unsafe { self.0.get(2) }.bits() as usize).map(move |index| unsafe { self.0.get(Generator::SLOTS + index) })
    }
}

impl Value {
    #[inline(always)]
    pub fn as_closure(self) -> Option<Closure> {
        self.object_tagged(Tag::Closure).map(Closure)
    }

    #[inline(always)]
    pub fn as_cell(self) -> Option<VariableRef> {
        self.object_tagged(Tag::Cell).map(|cell| VariableRef(cell.slot(0)))
    }

    #[inline]
    pub fn as_generator(self) -> Option<Generator> {
        self.object_of_kind(Kind::Generator).map(Generator)
    }

    #[inline]
    pub fn is_function(self) -> bool {
        self.has_tag(Tag::Closure)
            || self.has_tag(Tag::Native)
            || self.as_generator().is_some()
            || self.as_external().is_some_and(|external| external.is_function())
    }

    /// Whether it is an intrinsic, or a function of a core module.
    #[inline(always)]
    pub fn is_builtin(self) -> bool {
        let is_builtin = |kind: ExternalKind| matches!(kind, ExternalKind::Builtin | ExternalKind::BuiltinOfTwo);
        self.has_tag(Tag::Native) || self.as_external().is_some_and(|external| is_builtin(external.kind()))
    }

    /// What `length` gives for a function.
    pub fn parameter_count(self) -> Option<usize> {
        match (self.as_closure(), self.as_external()) {
            (Some(closure), _) => Some(closure.parameters()),
            (_, Some(external)) if external.kind() == ExternalKind::BuiltinOfTwo => Some(2),
            _ => self.is_function().then_some(1),
        }
    }

    /// [`Value::function_name`], for a closure, a generator or a function of the host.
    pub fn name_in_heap(self) -> Option<String> {
        if let Some(external) = self.as_external() {
            return external.payload().as_flat_text().map(|name| name.units().chars().collect());
        }
        let closure = self.as_closure().map(|closure| (closure.instance(), closure.entry()));
        let (instance, ip) = closure.or(self.as_generator().map(|generator| (generator.instance(), generator.ip())))?;
        let image = instance.code().image();
        image.unit.functions[instance.function_at(ip)].name.map(|name| image.unit.texts[name].to_owned())
    }
}

impl Heap {
    /// An object of a kind whose words are just `length` values: `first`, and then nulls.
    #[inline(always)]
    pub(super) fn new_object<const N: usize>(
        &mut self,
        kind: Kind,
        length: usize,
        first: [Value; N],
    ) -> Outcome<Object> {
        let object = self.allocate(Header::checked(kind, length.max(N))?)?;
        // SAFETY: the object is new, and all its words are written.
        unsafe {
            object.init(0, first);
            object.init(N, repeat_n(Value::NULL, length.saturating_sub(N)));
        }
        Ok(object)
    }

    /// An instance with the given statics.
    ///
    /// # Safety
    /// `statics` has a value for each static of the image: a text for a field, an array for a template, and zero for a
    /// cache.
    pub unsafe fn new_instance(&mut self, code: &Arc<Code>, statics: &[Value]) -> Outcome<Instance> {
        let owner = self.new_external(ExternalKind::Code, Value::NULL, Box::new(Arc::clone(code)), code.take_cost())?;
        let instance = self.allocate_pinned(Header::checked(Kind::Instance, Instance::STATICS + statics.len())?)?;
        // SAFETY: the instance is new, and all its words are written.
        unsafe {
            instance.init(0, [owner.into(), address_word(Arc::as_ptr(code))]);
            instance.init(Instance::STATICS, statics.iter().copied());
        }
        Ok(Instance(instance))
    }

    /// A closure, if the nursery has room.
    ///
    /// # Safety
    /// `function` is one of the instance's, and `environment` has the layout that it needs, if it needs one.
    #[inline(always)]
    pub unsafe fn try_closure(
        &mut self,
        instance: Instance,
        function: &pit_linker::Function,
        environment: Value,
    ) -> Option<Value> {
        let (header, words) = Closure::parts(instance, function, environment);
        let closure = self.bump(header, 1 + words.len())?;
        // SAFETY: the closure is new, and has these words.
        unsafe { closure.init(0, words) };
        Some(closure.value(Tag::Closure))
    }

    /// # Safety
    /// As for [`Heap::try_closure`].
    pub unsafe fn new_closure(
        &mut self,
        instance: Instance,
        function: &pit_linker::Function,
        environment: Value,
    ) -> Outcome<Value> {
        let (header, words) = Closure::parts(instance, function, environment);
        let closure = self.allocate(header)?;
        // SAFETY: the closure is new, and has these words.
        unsafe { closure.init(0, words) };
        Ok(closure.value(Tag::Closure))
    }

    /// A small environment, if the nursery has room.
    #[inline(always)]
    pub fn try_environment(&mut self, parent: Value, size: usize) -> Option<Value> {
        const NULLS: [Value; 6] = [Value::NULL; 6];
        let variables = NULLS.get(..size)?;
        let environment = self.bump(Header::new(Kind::Environment, 1 + size as u32), 2 + size)?;
        // SAFETY: the environment is new, and has room for exactly these words.
        unsafe {
            environment.init(0, [parent]);
            super::copy_few(variables, environment.slot(1));
        }
        Some(environment.value(Tag::Other))
    }

    #[inline]
    pub fn new_environment(&mut self, parent: Value, size: usize) -> Outcome<Value> {
        Ok(self.new_object(Kind::Environment, 1 + size, [parent])?.value(Tag::Other))
    }

    pub fn copy_environment(&mut self, Environment(original): Environment) -> Outcome<Value> {
        let length = original.header().length();
        let copy = self.allocate(Header::new(Kind::Environment, length as u32))?;
        // SAFETY: the copy is new, and both have this many words.
        unsafe { copy.init(0, (0..length).map(|index| original.get(index))) };
        Ok(copy.value(Tag::Other))
    }

    pub fn new_cell(&mut self, value: Value) -> Outcome<Value> {
        Ok(self.new_object(Kind::Cell, 1, [value])?.value(Tag::Cell))
    }

    #[inline(always)]
    pub fn try_set_variable(&mut self, variable: VariableRef, value: Value) -> bool {
        // SAFETY: a variable is a scanned word of a live object.
        unsafe { self.try_store(variable.0, value) }
    }

    pub fn set_variable(&mut self, variable: VariableRef, value: Value) {
        // SAFETY: a variable is a scanned word of a live object.
        unsafe { self.store(variable.0, value) }
    }

    /// A running generator with room for `slots`.
    pub fn new_generator(&mut self, instance: Instance, ip: *const u8, slots: usize) -> Outcome<(Generator, Value)> {
        let first = [address_word(ip), instance.value(), Value::ZERO];
        let generator = Generator(self.new_object(Kind::Generator, Generator::SLOTS + slots, first)?);
        generator.set_state(GeneratorState::Running);
        Ok((generator, generator.0.value(Tag::Other)))
    }

    /// Saves a frame in a generator, if it is running and has the room.
    ///
    /// # Safety
    /// `slots` are the environment, locals and stack that the verifier expects at `ip` of `instance`.
    #[inline]
    pub unsafe fn suspend(&mut self, generator: Generator, instance: Instance, ip: *const u8, slots: &[Value]) -> bool {
        let Generator(object) = generator;
        if generator.state() != GeneratorState::Running || Generator::SLOTS + slots.len() > object.header().length() {
            return false;
        }
        // SAFETY: the words are inside the generator, as has just been checked.
        unsafe {
            object.init(0, [address_word(ip)]);
            self.store(object.slot(1), instance.value());
            object.init(2, [Value::word(slots.len() as u64)]);
            for (index, &value) in slots.iter().enumerate() {
                let slot = object.slot(Generator::SLOTS + index);
                if *slot != value {
                    self.store(slot, value);
                }
            }
        }
        generator.set_state(GeneratorState::Suspended);
        true
    }
}
