// The pointer and the keyboard.

// The other columns follow a pointer that rests, and not one that only passes by.
const FOLLOW_AFTER_MS = 250;

const search = document.getElementById('search');
let following;

function revealCounterparts(place) {
  columns.forEach((list, column) => {
    const row = column === place.column ? undefined : nearest(place, column);
    if (row !== undefined) list.reveal(row);
  });
}

function choose(place, variable = null) {
  clearTimeout(following);
  const row = Math.min(Math.max(place.row, 0), rowCount(place.column) - 1);
  Object.assign(state, { chosen: { column: place.column, row }, chosenVariable: variable, pointed: null, pointedVariable: null });
  columns[place.column].reveal(row);
  revealCounterparts(state.chosen);
  const listed = foundFunctions.indexOf(functionAt(state.chosen));
  if (listed >= 0) functionList.reveal(listed);
  draw();
  columns[place.column].scroller.focus({ preventScroll: true });
}

function point(place, variable) {
  const isSame = place?.column === state.pointed?.column && place?.row === state.pointed?.row;
  // Redrawing would drop a selection that is about to be copied.
  if ((isSame && variable === state.pointedVariable) || !getSelection().isCollapsed) return;
  Object.assign(state, { pointed: place, pointedVariable: variable });
  draw();
  clearTimeout(following);
  if (place) following = setTimeout(() => revealCounterparts(place), FOLLOW_AFTER_MS);
}

function showFunction(fn) {
  if (!fn) return;
  columns[SOURCE].scrollTo(fn.line - 1);
  STAGES.forEach(column => columns[column].scrollTo(stages[column].headings[fn.index]));
  const column = Math.max(state.chosen.column, PRE);
  choose({ column, row: stages[column].headings[fn.index] });
}

function moveAcross(step) {
  const column = state.chosen.column + step;
  if (!columns[column]) return;
  choose({ column, row: nearest(state.chosen, column) ?? stages[column].headings[state.fn.index] }, state.chosenVariable);
}

function follow() {
  const { column } = state.chosen, instruction = rowAt(state.chosen);
  if (!instruction) return;
  const made = data.mnemonics[instruction.mnemonic]?.operands.indexOf('function');
  if (instruction.target !== null) choose({ column, row: instruction.target });
  else if (made >= 0) showFunction(functions[parseInt(instruction.operands[made].text, 10)]);
}

function nextVariable() {
  const row = rowAt(state.chosen);
  const instructions = row ? [row] : rowsOn(PRE, lineAt(state.chosen)).map(row => stages[PRE].rows[row]);
  const ids = [...new Set(instructions.flatMap(variablesOf))];
  choose(state.chosen, ids[ids.indexOf(state.chosenVariable) + 1] ?? null);
}

function nextUse() {
  const { column, row } = state.chosen, id = state.chosenVariable;
  const rows = column === SOURCE
    ? (uses.get(id) ?? []).map(use => stages[PRE].rows[use].line - 1).sort((a, b) => a - b)
    : stages[column].rows.flatMap((instruction, at) => variablesOf(instruction).includes(id) ? [at] : []);
  if (rows.length > 0) choose({ column, row: rows.find(use => use > row) ?? rows[0] }, id);
}

function switchTheme() {
  const root = document.documentElement.dataset;
  const isDark = root.theme ? root.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  root.theme = isDark ? 'light' : 'dark';
}

const moveBy = rows => choose({ column: state.chosen.column, row: state.chosen.row + rows }, state.chosenVariable);
const pageRows = () => columns[state.chosen.column].pageRows();

const KEYS = new Map(Object.entries({
  ArrowUp: () => moveBy(-1),
  ArrowDown: () => moveBy(1),
  ArrowLeft: () => moveAcross(-1),
  ArrowRight: () => moveAcross(1),
  PageUp: () => moveBy(-pageRows()),
  PageDown: () => moveBy(pageRows()),
  Home: () => moveBy(-Infinity),
  End: () => moveBy(Infinity),
  Enter: follow,
  Escape: () => choose(state.chosen),
  '[': () => showFunction(functions[state.fn.index - 1]),
  ']': () => showFunction(functions[state.fn.index + 1]),
  '/': () => { search.focus(); search.select(); },
  v: nextVariable,
  n: nextUse,
  t: switchTheme,
}));

const numberAt = (event, name) => {
  const found = event.target.closest(`[data-${name}]`);
  return found && Number(found.dataset[name]);
};

columns.forEach(({ scroller }, column) => {
  const placeAt = event => numberAt(event, 'row') === null ? null : { column, row: numberAt(event, 'row') };
  // Rows are redrawn under a pointer that stands still, so only real movement counts as pointing.
  scroller.addEventListener('mousemove', event => {
    if (!event.buttons) point(placeAt(event), numberAt(event, 'variable'));
  });
  scroller.addEventListener('mouseleave', () => point(null, null));
  scroller.addEventListener('click', event => {
    if (placeAt(event) && getSelection().isCollapsed) choose(placeAt(event), numberAt(event, 'variable'));
  });
  scroller.addEventListener('keyup', event => {
    if (event.key === 'Tab') moveAcross(column - state.chosen.column);
  });
});

// Dragging the edge between two columns gives the width of one to the other.
const sections = [...document.querySelectorAll('section')];
sections.slice(1).forEach((right, position) => {
  const left = sections[position], splitter = right.appendChild(element('div', 'splitter'));
  splitter.addEventListener('pointerdown', event => {
    event.preventDefault();
    splitter.setPointerCapture(event.pointerId);
  });
  splitter.addEventListener('pointermove', event => {
    if (!splitter.hasPointerCapture(event.pointerId)) return;
    const widths = sections.map(section => section.offsetWidth), least = parseFloat(getComputedStyle(left).minWidth);
    const both = widths[position] + widths[position + 1];
    widths[position] = Math.min(Math.max(event.clientX - left.getBoundingClientRect().left, least), both - least);
    widths[position + 1] = both - widths[position];
    sections.forEach((section, at) => { section.style.flexGrow = widths[at]; });
  });
});

const variablePanel = document.getElementById('variables');
variablePanel.addEventListener('mousemove', event => point(null, numberAt(event, 'variable')));
variablePanel.addEventListener('mouseleave', () => point(null, null));
variablePanel.addEventListener('click', event => choose(state.chosen, numberAt(event, 'variable')));

document.getElementById('detail').addEventListener('click', event => {
  if (numberAt(event, 'line')) choose({ column: SOURCE, row: numberAt(event, 'line') - 1 }, state.chosenVariable);
});
document.getElementById('theme').addEventListener('click', switchTheme);
functionList.scroller.addEventListener('click', event => showFunction(foundFunctions[numberAt(event, 'row')]));

search.addEventListener('input', () => {
  const wanted = search.value.trim().toLowerCase();
  foundFunctions = functions.filter(fn => fn.name.toLowerCase().includes(wanted));
  functionList.scrollTo(0);
  functionList.draw();
});

document.addEventListener('keydown', event => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target === search) {
    // Each Enter goes on to the next match.
    if (event.key === 'Enter') showFunction(foundFunctions[(foundFunctions.indexOf(state.fn) + 1) % foundFunctions.length]);
    if (event.key === 'Escape') choose(state.chosen);
  } else if (KEYS.has(event.key) && !(event.key === 'Enter' && event.target.tagName === 'BUTTON')) {
    event.preventDefault();
    KEYS.get(event.key)();
  }
});
addEventListener('resize', draw);

document.title = `${data.file} · pit explorer`;
document.getElementById('file').textContent = data.file;
draw();
if (data.first > 0) showFunction(functions[data.first]); else choose(state.chosen);
