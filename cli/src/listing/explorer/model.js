// The program, and which rows of the columns belong together. explorer.rs writes the data.

const data = JSON.parse(document.getElementById('data').textContent);
const functions = data.functions;
functions.forEach((fn, index) => { fn.index = index; });

// The columns, from left to right. A place is a column and a row in it.
const SOURCE = 0, PRE = 1, POST = 2, OPT = 3;
const COLUMN_NAMES = ['source', 'pre', 'post', 'opt'];
const STAGES = [PRE, POST, OPT];

function append(map, key, item) {
  const list = map.get(key);
  if (list) list.push(item); else map.set(key, [item]);
}

function unpack(packed, fn, firstRow) {
  const [offset, mnemonic, wide, run, mark, target, origin, line, start, end] = packed;
  const operands = [];
  for (let at = 10; at < packed.length; at += 2) operands.push({ text: data.words[packed[at]], variable: packed[at + 1] });
  return {
    fn, offset, wide, run, origin, line, start, end, operands,
    mnemonic: data.words[mnemonic], mark: data.words[mark], target: target < 0 ? null : firstRow + target,
  };
}

// All the functions of one stage, each under a heading row.
function readStage(column) {
  const stage = { rows: [], headings: [], byLine: new Map(), bytes: 0, jumps: [0, 0, 0] };
  for (const fn of functions) {
    const listing = fn.stages[column - PRE];
    stage.headings.push(stage.rows.length);
    const firstRow = stage.rows.push({ fn, isHeading: true, line: fn.line, operands: [], target: null });
    for (const packed of listing.code) {
      const instruction = unpack(packed, fn, firstRow);
      append(stage.byLine, instruction.line, stage.rows.push(instruction) - 1);
    }
    stage.bytes += listing.bytes;
    listing.jumps.forEach((count, width) => { stage.jumps[width] += count; });
  }
  return stage;
}

const stages = [null, ...STAGES.map(readStage)];

// A compiled file has no source, but still knows its line numbers.
const lineCount = [...stages[PRE].byLine.keys()].reduce((a, b) => Math.max(a, b), data.source?.length ?? 1);

// Each variable as the function that declares it sees it, and the pre rows that name it.
const variables = new Map(), declaredOn = new Map(), uses = new Map();
for (const fn of functions) {
  for (const variable of fn.variables) {
    if (variable.owner === fn.index) append(declaredOn, variable.line, variable);
    if (variable.owner === fn.index || variable.owner === null) variables.set(variable.id, variable);
  }
}
stages[PRE].rows.forEach(({ mnemonic, operands }, row) => {
  if (mnemonic !== 'declare' && operands[0]?.variable >= 0) append(uses, operands[0].variable, row);
});

const rowCount = column => column === SOURCE ? lineCount : stages[column].rows.length;
const rowAt = place => place.column === SOURCE ? null : stages[place.column].rows[place.row];
const lineAt = place => rowAt(place)?.line ?? place.row + 1;
const rowsOn = (column, line) => stages[column].byLine.get(line) ?? [];
const variablesOf = instruction => instruction.operands.map(operand => operand.variable).filter(id => variables.has(id));

// The variable that the name at byte `start` of a line stands for, or declares.
const namesByLine = new Map();
function variableNamed(name, line, start) {
  if (!namesByLine.has(line)) {
    const names = new Map();
    for (const instruction of rowsOn(PRE, line).map(row => stages[PRE].rows[row])) {
      const variable = variables.get(instruction.operands[0]?.variable);
      if (variable) names.set(variable.name, variable.id).set(`${variable.name} ${instruction.start}`, variable.id);
    }
    declaredOn.get(line)?.forEach(variable => names.set(variable.name, variable.id));
    namesByLine.set(line, names);
  }
  return namesByLine.get(line).get(`${name} ${start}`) ?? namesByLine.get(line).get(name);
}

// A line can hold code of several functions. It belongs to the innermost one.
function functionAt(place) {
  return rowAt(place)?.fn ?? stages[PRE].rows[rowsOn(PRE, lineAt(place)).at(-1)]?.fn;
}

// The position in `pre` of the instruction that takes the value which the one at `origin` pushes, if it is near.
function consumerOf(fn, origin) {
  const firstRow = stages[PRE].headings[fn.index] + 1;
  let depth = 0;
  for (let next = origin; next < origin + 64; next++) {
    const instruction = stages[PRE].rows[firstRow + next];
    if (!instruction || instruction.isHeading) break;
    const [pops, pushes] = data.mnemonics[instruction.mnemonic].effect.split(' → ');
    const count = pops.endsWith('count') ? Number(instruction.operands[0].text) : 0;
    const taken = (parseInt(pops, 10) || 0) + count;
    if (next === origin && (taken > 0 || pushes !== '1')) break;
    if (next > origin && taken >= depth) return next;
    depth += Number(pushes) - taken;
  }
  return null;
}

// Which instructions of `pre` an instruction of `opt` stands for: its origin, and those that were folded into it.
function foldedInto(fn) {
  if (fn.folded) return fn.folded;
  const firstRow = stages[PRE].headings[fn.index] + 1, optRow = stages[OPT].headings[fn.index] + 1;
  const kept = new Set(fn.stages[OPT - PRE].code.map((_, at) => stages[OPT].rows[optRow + at].origin));
  fn.folded = fn.stages[0].code.map((_, origin) => origin);
  let previous = null;
  for (const origin of fn.folded.keys()) {
    const { mnemonic } = stages[PRE].rows[firstRow + origin];
    // A store or a branch joins the instruction that made its value, and a plain value the one that takes it.
    if (!kept.has(origin)) {
      const joinsPrevious = ['put_var', 'if_true', 'if_false'].includes(mnemonic);
      fn.folded[origin] = (joinsPrevious ? previous : consumerOf(fn, origin)) ?? origin;
    }
    if (mnemonic !== 'declare') previous = origin;
  }
  return fn.folded;
}

// The rows of `column` that do the work of the instruction at `place`.
function counterparts(place, column) {
  const from = rowAt(place);
  if (!from) return rowsOn(column, lineAt(place));
  const heading = stages[column].headings[from.fn.index];
  if (from.isHeading) return [heading];
  if (column === place.column) return [place.row];
  const folded = column === OPT || place.column === OPT ? foldedInto(from.fn) : null;
  const key = origin => folded ? folded[origin] : origin;
  const rows = [];
  for (let row = heading + 1; stages[column].rows[row]?.fn === from.fn; row++) {
    if (key(stages[column].rows[row].origin) === key(from.origin)) rows.push(row);
  }
  return rows;
}

// The row to go to in `column`: a counterpart, or else something from the same line.
function nearest(place, column) {
  if (column === SOURCE) return lineAt(place) - 1;
  const rows = counterparts(place, column), origin = rowAt(place)?.origin;
  const sameLine = () => rowsOn(column, lineAt(place)).find(row => stages[column].rows[row].fn === functionAt(place));
  return rows.find(row => stages[column].rows[row].origin === origin) ?? rows[0] ?? sameLine();
}

// The jumps of a function, each in a lane. Short ones come first, so that they nest inside long ones.
const LANES = 5;
function jumpsOf(fn, column) {
  const listing = fn.stages[column - PRE], firstRow = stages[column].headings[fn.index] + 1;
  if (listing.arrows) return listing.arrows;
  const all = listing.code.map((_, at) => ({ from: firstRow + at, to: stages[column].rows[firstRow + at].target }));
  listing.arrows = all.filter(jump => jump.to !== null).sort((a, b) => Math.abs(a.to - a.from) - Math.abs(b.to - b.from));
  const taken = Array.from({ length: LANES - 1 }, () => new Uint8Array(listing.code.length));
  for (const jump of listing.arrows) {
    const top = Math.min(jump.from, jump.to) - firstRow, end = Math.max(jump.from, jump.to) - firstRow + 1;
    const free = taken.findIndex(lane => !lane.subarray(top, end).includes(1));
    jump.lane = free < 0 ? LANES - 1 : free;
    taken[jump.lane]?.fill(1, top, end);
  }
  return listing.arrows;
}

// What the reader has chosen, and what the pointer is on. The pointer wins while it is on something.
const state = { chosen: { column: SOURCE, row: 0 }, chosenVariable: null, pointed: null, pointedVariable: null, fn: functions[0] };
const currentPlace = () => state.pointed ?? state.chosen;
const currentVariable = () => state.pointedVariable ?? state.chosenVariable;

