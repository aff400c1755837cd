// The intrinsics of ƿit, as far as generated programs use them.
// `undefined` stands for null. A Map stands for a record with number keys,
// because an object would list those first and not in order of insertion.

TypeError.prototype.kind = "type";

function display(value, nested) {
  if (value === undefined) return "null";
  if (typeof value === "string") return nested ? JSON.stringify(value) : value;
  if (typeof value === "function") return `<function ${value.name}>`;
  if (typeof value !== "object") return String(value);
  if (Array.isArray(value)) return `[${Array.from(value, (item) => display(item, true)).join(", ")}]`;
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  const label = (key) => (/^[a-z]\w*$/.test(key) ? key : JSON.stringify(key));
  return `{${entries.map(([key, item]) => `${label(key)}: ${display(item, true)}`).join(", ")}}`;
}

function print(...values) { write(values.map((value) => display(value)).join(" ")); }
function finite(number) { return Number.isFinite(number) ? number : undefined; }
function length(value) { return [...value].length; }
function append(list, value) { list.push(value); return value; }
function push(list, value) { list.push(value); }
function pop(list) { return list.pop(); }
function put(map, key, value) { map.set(String(key), value); return value; }
function apply(f, values) { return f(...values); }
function call(f, receiver, values) { return f.apply(receiver, values); }
function abs(number) { return Math.abs(number); }
function floor(number) { return Math.floor(number); }
function whole(number) { return Math.trunc(number); }
function min(...numbers) { return Math.min(...numbers); }
function max(...numbers) { return Math.max(...numbers); }
function is_number(value) { return typeof value === "number"; }
function is_text(value) { return typeof value === "string"; }
function is_null(value) { return value === undefined; }
function is_array(value) { return Array.isArray(value); }
function is_integer(value) { return Number.isInteger(value); }
function meme(parent, mixin) { return Object.assign(Object.create(parent), mixin); }
function isa(record, parent) { return Object.prototype.isPrototypeOf.call(parent, record); }
function object(record) { return meme(Object.getPrototypeOf(record), record); }
function reverse(list) { return [...list].reverse(); }
function filter(list, f) { return list.filter((item, index) => f(item, index)); }
function some(list, f) { return list.some((item, index) => f(item, index)); }
function every(list, f) { return list.every((item, index) => f(item, index)); }
function reduce(list, f, initial) { return list.reduce((total, item) => f(total, item), initial); }
function arrfor(list, f) { array(list, f); }
function sort(list, compare = (a, b) => a - b) { return [...list].sort(compare); }

function proto(record) {
  const parent = Object.getPrototypeOf(record);
  return parent === Object.prototype ? undefined : parent;
}

function find(list, f) {
  const found = list.findIndex((item, index) => f(item, index));
  return found < 0 ? undefined : found;
}

function text(value, from, to) {
  if (typeof value === "string") return [...value].slice(from, to).join("");
  return Array.isArray(value) ? Array.from(value, (item) => display(item)).join(from ?? "") : display(value);
}

function array(source, second, third) {
  if (typeof source === "number") return Array.from({ length: source }, (_, index) => second(index));
  if (source instanceof Map) return [...source.keys()];
  if (!Array.isArray(source)) return Object.keys(source);
  if (Array.isArray(second)) return [...source, ...second];
  if (typeof second !== "function") return [...source].slice(second, third);
  return Array.from({ length: source.length }, (_, index) => second(source[index], index));
}

// The iterator has no `return`, so leaving a loop does not close the generator.
function resumable(generator) {
  const resume = (sent) => {
    const step = generator.next(sent);
    return step.done ? undefined : step.value;
  };
  resume[Symbol.iterator] = () => ({ next: () => generator.next() });
  return resume;
}
